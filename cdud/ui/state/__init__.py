"""What a tab has open, who may see it, and the server that it runs in."""
