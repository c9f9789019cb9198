"""Factors, and the map between their real units and the unit cube."""
