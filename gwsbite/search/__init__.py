"""The burst search: seeds, their rank across captors, significance and waveforms."""
