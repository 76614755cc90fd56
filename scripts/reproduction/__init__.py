"""The paper's experiments, one module each, for `reproduce_paper.py`."""
