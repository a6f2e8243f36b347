"""References, methods under a counted budget, their scores and the speed history."""
