"""Parting glitches from signals."""
