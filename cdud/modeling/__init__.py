"""Models of results, and what follows from them."""
