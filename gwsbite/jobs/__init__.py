"""Job files, chunks, executors and the run folder."""
