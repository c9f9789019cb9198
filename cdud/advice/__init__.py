"""Sentences for people, from the numbers of `decisions`."""
