"""From what the user names to files: folders, globs and caches."""
