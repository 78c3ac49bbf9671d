"""The `tapas` command: collect, train, evaluate, track and report."""
