"""The figures and sections of one run's page."""
