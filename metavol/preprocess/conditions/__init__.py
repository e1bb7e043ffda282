"""The experiment: a medium, bounds, deletions, further constraints and a least growth."""
