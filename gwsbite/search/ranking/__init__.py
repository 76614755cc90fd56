"""From triggers to ranked candidates."""
