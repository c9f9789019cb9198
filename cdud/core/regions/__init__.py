"""Where runs may go: grids, fixed runs, and the rule against repeats."""
