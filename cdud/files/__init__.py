"""Reading and writing tables and saved designs."""
