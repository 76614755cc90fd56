"""One reader for each format of segment list."""
