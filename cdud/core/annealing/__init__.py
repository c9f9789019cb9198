"""Threshold accepting: its two schedules, and the swaps that they make."""
