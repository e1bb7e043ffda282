"""Escher maps: their reader, and the one that comes with the package."""
