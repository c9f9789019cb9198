"""Work that takes too long for one script run, and the buttons that start it."""
