"""Which times are good: quality flags, segment lists and vetoes."""
