"""Every method on every problem that it fits, scored by the error of the reliability index."""
