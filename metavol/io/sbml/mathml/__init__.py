"""The values of SBML's formulas and parameters."""
