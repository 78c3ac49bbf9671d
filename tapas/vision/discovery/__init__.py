"""Learning from the demos which objects there are, and where the hand touches them."""
