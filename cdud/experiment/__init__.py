"""The record of an experiment, the actions on it, and its warnings."""
