"""The search for excess energy that reaches several captors together, in any waveform."""
