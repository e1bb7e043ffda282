"""Fluxes added up by subsystem and by metabolite, and the cell at a glance."""
