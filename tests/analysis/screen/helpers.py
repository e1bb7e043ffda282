"""A small model whose knockouts have closed forms."""

import json


def branches(path, ids=("a", "b", "c"), **changes):
    """Three branches feed one outflow of at most 1, so the flux space is the simplex a + b + c <= 1.

    Confining a to [0, f] leaves the share 1 - (1 - f)³. Beside it are a fixed chain, a blocked reaction, and
    `odd`, which preprocessing drops. `changes` replaces fields of the reactions that it names.
    """
    rows = [
        (ids[0], {"m": 1}, 0, 2, "g1 or g2"),
        (ids[1], {"m": 1}, 0, 2, "g3 and g4"),
        (ids[2], {"m": 1}, 0, 2, "g4 and g5"),
        ("out", {"m": -1}, 0, 1, ""),
        ("pinned", {"p": 1}, 1, 1, ""),
        ("drain", {"p": -1}, 0, 2, ""),
        ("stuck", {"s": 1}, 0, 2, "g7"),
        ("odd", {"x": 0.5}, 0, 2, "g5 and g6 and g7"),
    ]
    keys = ("id", "metabolites", "lower_bound", "upper_bound", "gene_reaction_rule")
    reactions = [dict(zip(keys, row, strict=True)) | changes.get(row[0], {}) for row in rows]
    names = ["alpha", "twin", "twin", "delta", "", "", ""]
    document = {
        "id": "branches",
        "metabolites": [{"id": name, "compartment": "c"} for name in "mpsx"],
        "reactions": reactions,
        "genes": [{"id": f"g{number}", "name": name} for number, name in enumerate(names, 1)],
    }
    path.write_text(json.dumps(document))
    return str(path)


def one_branch(f):
    return 1 - (1 - f) ** 3


def two_branches(f):
    return 1 - 2 * (1 - f) ** 3 + max(0, 1 - 2 * f) ** 3
