"""What an experiment's runs and models say, as data: findings, best setting, next runs."""
