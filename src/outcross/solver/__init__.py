"""The model interface, and the solver that is generated from the equations."""
