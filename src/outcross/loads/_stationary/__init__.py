"""Stationary Gaussian processes as linear maps of few normals."""
