"""The package's own file format, which pickles use too."""
