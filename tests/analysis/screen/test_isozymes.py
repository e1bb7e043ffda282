"""Knockouts under expression, against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest

import metavol
from metavol.network import from_matrix

# feed = p + q, and p is growth. The median is 10, so the levels are 0.99, 0.11, 1.01, 3.01 and 1.01.
NETWORK = replace(
    from_matrix([[1, -1, -1]], [10, 0, 0], 10),
    reactions=("feed", "p", "q"),
    objective=np.array([0.0, 1, 0]),
    gene_rules=("", "(major and subunit) or minor", "first or second"),
    genes=("major", "minor", "subunit", "first", "second"),
)
EXPRESSION = {"major": 9.8, "minor": 1, "subunit": 30, "first": 10, "second": 10}
SHARE = 0.11 / 1.10
SCREEN = {"whole": True, "genes": True, "growth": True, "jobs": 1, "expression": EXPRESSION, "total_flux": 5}


@pytest.mark.parametrize("method", ["bp", "ep", "mc"])
@pytest.mark.parametrize("factor", [0, 0.25])
def test_a_reaction_is_confined_to_what_its_isozymes_leave(method, factor):
    """The cost is too loose to bind, so p is uniform on [0, 10]."""
    rows = metavol.knockouts(NETWORK, method=method, factor=factor, **SCREEN).to_frame()
    kept = factor + (1 - factor) * SHARE
    for gene in ("major", "subunit"):
        assert rows.growth_ratio[gene] == pytest.approx(kept)
        assert rows.delta_s[gene] == pytest.approx(math.log(kept), abs=0.25)
        assert rows.note[gene] == "disables no reaction; leaves 0.1 of p"
    # Exactly half is enough to be spared.
    for gene in ("minor", "first"):
        assert (rows.delta_s[gene], rows.growth_ratio[gene], rows.note[gene]) == (
            0,
            1,
            "disables no reaction",
        )


def test_a_pair_that_takes_every_isozyme_disables_the_reaction():
    targets = [("major", "minor"), ("major", "first")]
    screen = metavol.knockouts(NETWORK, method="ep", factor=0, pairs=True, targets=targets, **SCREEN)
    assert [(row.note, row.growth_ratio) for row in screen.knockouts] == [
        ("disables p", 0),
        ("disables no reaction; leaves 0.1 of p", pytest.approx(SHARE)),
    ]


def test_a_checkpoint_tells_shares_and_profiles_apart(tmp_path):
    """Both genes confine p, each by a share of its own."""
    network = replace(NETWORK, gene_rules=("", "(major or minor) and (subunit or first)", "second"))
    expression = EXPRESSION | {"first": 3, "second": 9.8}
    options = SCREEN | {"method": "ep", "factor": 0, "checkpoint": tmp_path, "expression": expression}
    first, resumed = (metavol.knockouts(network, **options).to_frame() for _ in range(2))
    assert resumed.equals(first) and first.growth_ratio["major"] < first.growth_ratio["subunit"] < 0.5
    options["expression"] = expression | {"subunit": 300}
    with pytest.raises(metavol.UsageError, match="another model or other conditions"):
        metavol.knockouts(network, **options)


def test_a_prepared_file_keeps_the_genes_levels(tmp_path):
    weights = {"whole": True, "expression": EXPRESSION, "total_flux": 5}
    metavol.prepare(NETWORK, **weights).save(tmp_path / "ready.npz")
    screen = metavol.knockouts(tmp_path / "ready.npz", method="ep", genes=True, growth=True, factor=0, jobs=1)
    assert screen.knockouts[0].growth_ratio == pytest.approx(SHARE)
