"""Equation discovery by the likelihood of an extended Kalman filter; start at `method`."""
