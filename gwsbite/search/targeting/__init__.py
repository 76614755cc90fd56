"""The search at a known time and place."""
