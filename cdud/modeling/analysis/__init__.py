"""What a fitted model says of the factors and the runs."""
