"""SBML: cobrapy builds the reactions, and libsbml reads what cobrapy would miss or change.

fbc is SBML's package for flux balance constraints, which holds the bounds, the objective and the gene rules.
Older files keep bounds and objective as parameters of each reaction's kinetic law.
"""
