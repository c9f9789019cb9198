"""What follows from the models, in numbers: the best setting, its windows, and the next step."""
