"""A side that is a group of profiles is their even mixture."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import metavol
from metavol.analysis.compare import mixture
from metavol.analysis.compare.distributions import Distribution, p_greater
from metavol.scan.pace import Pace

TABLE = pd.read_csv(Path(__file__).parents[3] / "models" / "expression.csv", index_col=0)
OPTIONS = {"method": "ep", "jobs": 1, "absent_below": 1, "expression": TABLE}
CELL = {"whole": True, "loops": "project", "mean_growth": 0.9, "total_flux": 1.2}
# Each group has unlike profiles, so that many of its fluxes have two peaks.
A, B = ["control_1", "control_2", "stress_1"], ["control_3", "stress_2"]


@pytest.fixture(scope="module")
def cell():
    return metavol.prepare("example:e_coli_core", **CELL)


@pytest.fixture(scope="module")
def groups(cell):
    return metavol.compare(cell, profile=A, versus={"profile": B}, **OPTIONS)


def test_groups_compare_as_their_pairs_do_on_average(cell, groups):
    pairs = [
        metavol.compare(cell, profile=a, versus={"profile": b}, **OPTIONS).to_frame()
        for a, b in product(A, B)
    ]
    frame = groups.to_frame()
    for name in ("p_greater", "mean_a", "mean_b"):
        average = np.mean([pair[name] for pair in pairs], axis=0)
        assert frame[name].tolist() == pytest.approx(average, abs=2e-3 if name == "p_greater" else 1e-9)
    squares = np.mean([pair.std_a**2 + (pair.mean_a - frame.mean_a) ** 2 for pair in pairs], axis=0)
    assert frame.std_a.tolist() == pytest.approx(np.sqrt(squares), abs=1e-9)
    # The peaks of AKGDH are far apart, with a third of A and half of B in the lower one.
    assert frame.overlap["AKGDH"] == pytest.approx(1 / 3 + 1 / 2, abs=0.03)
    assert groups.delta_entropy is None and groups.a.provenance["options"]["profile"] == A
    assert "A is the even mixture of 3 profiles" in " ".join(groups.warnings)


def test_neither_the_order_of_the_columns_nor_the_jobs_matter(cell, groups, monkeypatch):
    monkeypatch.setattr(Pace, "is_small", lambda pace: False)
    options = OPTIONS | {"expression": TABLE.iloc[:, ::-1], "jobs": 2}
    assert metavol.compare(cell, profile=A, versus={"profile": B}, **options).reactions == groups.reactions


def test_a_group_can_be_drawn(groups):
    assert groups.plot().axes and groups.a.plot().axes and "even mixture" in groups._repr_html_()


def test_a_long_mixture_with_atoms_stays_exact_to_a_thousandth():
    rng, flux, parts = np.random.default_rng(0), mixture._MixedFlux(), []
    for start, width, atom in rng.uniform([0, 0.01, 0], [10, 2, 1], (100, 3)):
        quantiles, share = start + width * np.linspace(0, 1, 9), 0.3 * (atom < 0.6)
        density = mixture.Density(quantiles, np.ones(9), (5.0 * (atom < 0.2), share), quantiles)
        flux.add(mixture.MarginalRow("r", "in_loop", mean=start, std=width), density)
        parts.append(Distribution.of(density))
    mixed = Distribution.of(flux.summary(mixture.MarginalRow("r", "in_loop"))[1])
    for value in (0.0, *rng.uniform(0, 12, 50)):
        point = Distribution.constant(value)
        truth = np.mean([p_greater(point, part) for part in parts])
        assert p_greater(point, mixed) == pytest.approx(truth, abs=2e-3)


@pytest.mark.parametrize(
    ("common", "versus", "alone"),
    [
        ({}, {"expression": TABLE.stress_1}, {"expression": TABLE.stress_1}),
        ({"expression": TABLE.control_1}, {"expression": TABLE.stress_1}, {"expression": TABLE.stress_1}),
        ({"expression": TABLE, "profile": "stress_1"}, {"expression": None}, {}),
        ({"costs": {"PGI": 9, "CS": 1}}, {"costs": {"PFK": 9, "CS": 1}}, {"costs": {"PFK": 9, "CS": 1}}),
        (
            {"expression": TABLE, "profile": "control_1"},
            {"profile": "stress_1", "delete": "pgi", "absent_below": 1},
            {"expression": TABLE.stress_1, "delete": "pgi", "absent_below": 1},
        ),
    ],
)
def test_side_b_is_what_its_options_give_alone(cell, common, versus, alone):
    solver = {"method": "ep", "jobs": 1}
    expected = metavol.marginals("example:e_coli_core", **CELL, **solver, **alone).to_frame()
    stored = metavol.prepare("example:e_coli_core", **CELL, **common)
    for model, options in (("example:e_coli_core", CELL | common), (cell, common), (stored, common)):
        if model is stored and "expression" in versus and "profile" not in common and common:
            versus = versus | {"profile": "stress_1"}
        side = metavol.compare(model, versus=versus, **solver, **options).b.to_frame()
        assert side.cost.equals(expected.cost)
        assert ((side["mean"] - expected["mean"]).abs() <= 0.1 * expected["std"] + 1e-9).all()


def test_a_profile_that_fails_is_named(cell):
    with pytest.raises(metavol.InputError, match="On side A: With the profile empty"):
        metavol.compare(cell, **OPTIONS | {"expression": TABLE.assign(empty=0.0)})
