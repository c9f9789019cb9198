"""Constraints: read as data, and never executed."""
