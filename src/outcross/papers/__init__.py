"""The replications: for each paper its experiments, figures and claims, kept apart."""
