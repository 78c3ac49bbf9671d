"""Which demos do a skill in the same way."""
