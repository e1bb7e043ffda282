"""Steps 4 and 5: the flux space in its affine hull, as a polytope with no constant flux."""
