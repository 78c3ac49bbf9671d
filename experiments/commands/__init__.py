"""The verbs of the `tapas` command."""
