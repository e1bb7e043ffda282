"""What an engine is given: a polytope, and the weight on it."""
