"""Replication of Mathpati et al., MAntRA: a framework for model agnostic reliability analysis."""
