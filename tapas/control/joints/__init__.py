"""Skills on a known arm: a joint path, and a policy that sends joint targets."""
