"""Files, folders, globs and zip archives -> inputs, listed once or as they arrive."""
