"""Time-variant reliability of randomly loaded dynamical systems."""
