"""The entropies or marginals of many models."""
