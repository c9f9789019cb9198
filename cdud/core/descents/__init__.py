"""The descents, which move values off the lattice."""
