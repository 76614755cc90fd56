"""The burst search: triggers, their rank across captors, significance and waveforms."""
