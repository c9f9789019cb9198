"""Whole experiments: the saved format, its migrations, and the dashboard's store."""
