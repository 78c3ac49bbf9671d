"""The robustness benchmark: synthetic demos with known faults and known right answers."""
