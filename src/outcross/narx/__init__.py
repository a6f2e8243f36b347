"""Nonlinear autoregressive surrogates with exogenous inputs."""
