"""Radu (2019): SROM and ESROM on three oscillators under a heavy-tailed load."""
