"""Estimators of the probability of failure, for any model."""
