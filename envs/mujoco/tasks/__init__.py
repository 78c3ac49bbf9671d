"""The tasks of the embedded benchmark, one in each file."""
