"""Recording demos, training and evaluating, for any environment and any policy."""
