"""Recorded runs, and reading and writing tables of signals and earthquake records."""
