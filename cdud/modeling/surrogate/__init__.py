"""From an experiment's runs to a model of one response, and of where runs fail."""
