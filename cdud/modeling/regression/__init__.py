"""Regression equations: their terms, their selection, and their statistics."""
