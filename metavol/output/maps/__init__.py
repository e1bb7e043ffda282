"""Results on an Escher map.

`matching` finds the map's reactions in a model. `results` gives each a `Look`, `drawing` and `legend` turn those
into a `Scene` of plain shapes, and `plots/maps.py` and the page's `map.html` paint that.
"""
