"""A small map and its model: `feed` makes a, which `p` and `q` turn into b, which `out` drains."""

import json
from dataclasses import replace

from metavol.io.maps.escher import read_map
from metavol.network import from_matrix

EQUATIONS = {"feed": {"a": 1}, "p": {"a": -1, "b": 1}, "q": {"a": -1, "b": 1}, "out": {"b": -1}}
PLACES = {"a": 300, "b": 900}


def network(**changes):
    """`q` runs either way."""
    plain = from_matrix([[1, -1, -1, 0], [0, 1, 1, -1]], [0, 0, -3, 0], [10, 9, 3, 20], name="sketch")
    return replace(plain, **{"reactions": tuple(EQUATIONS), "rows": tuple(PLACES), **changes})


def document(equations=EQUATIONS, heading="A heading", genes=()):
    nodes = {
        name: {"node_type": "metabolite", "bigg_id": name, "x": x, "y": 0, "label_x": x, "label_y": -30}
        for name, x in PLACES.items()
    }
    reactions = {}
    for place, (name, equation) in enumerate(equations.items()):
        x, y = 400 * place, 200 + 50 * place
        nodes[f"middle {place}"] = {"node_type": "midmarker", "x": x, "y": y}
        reactions[place] = {
            **{"bigg_id": name, "label_x": x, "label_y": y + 60},
            "genes": [{"bigg_id": gene} for gene in genes],
            "metabolites": [{"bigg_id": key, "coefficient": value} for key, value in equation.items()],
            "segments": {key: {"from_node_id": f"middle {place}", "to_node_id": key} for key in equation},
        }
    labels = {"0": {"x": 0, "y": -100, "text": heading}}
    return [{}, {"nodes": nodes, "reactions": reactions, "text_labels": labels}]


def saved(folder, content):
    (folder / "map.json").write_text(json.dumps(content), encoding="utf-8")
    return folder / "map.json"


def sketch_map(folder, **options):
    return read_map(saved(folder, document(**options)))
