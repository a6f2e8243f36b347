"""The parts of coupled NARX: its bends, the search for one equation, and the choice of a model."""
