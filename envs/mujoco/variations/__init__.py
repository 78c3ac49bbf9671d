"""Scenes that no demo had: other instances, clutter, and another environment."""
