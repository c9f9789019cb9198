"""Designs that come from algebra or symmetry, for searches to start from. None is stored."""
