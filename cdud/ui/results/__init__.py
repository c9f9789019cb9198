"""The Results page: the one place for the run sheet."""
