"""Sparse elimination, Cholesky factors, interior points and linear programs. Nothing here knows of models."""
