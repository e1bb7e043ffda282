"""Results on an Escher map.

`matching` finds the map's reactions in a model. `results` gives each a `Look`, and `drawing` and `legend`
turn those into a `Scene` of plain shapes, which `plots/maps.py` and `page/map_markup.py` paint.
"""
