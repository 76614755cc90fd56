"""A flagged burst's waveform in each captor, with its band and its figures."""
