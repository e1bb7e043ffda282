"""Finding a point inside a polytope, and the bounds that hold as equations."""
