"""Subtracting the noise that witnesses see. It works on series, and touches no file."""
