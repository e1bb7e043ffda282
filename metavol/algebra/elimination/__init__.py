"""Sparse Gaussian elimination."""
