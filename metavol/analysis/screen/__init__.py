"""The knockout screen: how much of the wild type's flux space each knockout leaves.

`knockouts` runs a screen, and `targets` lists what it knocks out. `mutants` turns each target into tasks and
their answers into a row. `confinement` gives a mutant's bounds, `wild_type` its volume, and `growth` its
flux balance optimum.
"""
