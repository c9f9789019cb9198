"""Making a computer experiment's runs: by a function or a program, here or on a cluster."""
