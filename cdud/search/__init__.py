"""From options to finished searches: plans, restarts, new batches and scores."""
