"""Choosing an estimator, and running it until Pf is as precise as was asked."""
