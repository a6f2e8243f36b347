"""Loads: pure maps from standard normal numbers to time series."""
