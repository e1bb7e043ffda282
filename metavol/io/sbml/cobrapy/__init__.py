"""The part of an SBML file that cobrapy reads: its species and reactions."""
