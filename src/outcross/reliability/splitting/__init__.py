"""Splitting: paths that head for failure are copied as they go, and others are dropped."""
