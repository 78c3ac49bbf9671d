"""Making the demos comparable: faults are repaired or set aside, each by name."""
