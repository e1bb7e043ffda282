"""The files in models/ are what their script writes, and have the answers that their README gives."""

import math
import runpy

import pytest

import metavol
from metavol.io.sbml.writer import to_sbml
from tests.io.helpers import MODELS

ANSWERS = {
    "fork": (2, 50 * math.sqrt(3)),
    "hypersimplex": (5, math.sqrt(6) * 26 / 120),
    "birkhoff_3": (4, 9 / 8),
    "genes": (3, math.sqrt(13) * 1000 / 6),
}


def test_the_files_are_current():
    networks = runpy.run_path(str(MODELS / "build.py"))["networks"]()
    built = {f"{network.name}.xml": to_sbml(network).decode() for network in networks}
    assert built == {path.name: path.read_text() for path in MODELS.glob("*.xml")}


@pytest.mark.parametrize("name", ANSWERS)
def test_known_answers(name):
    result = metavol.entropy(MODELS / f"{name}.xml", method="exact")
    dimension, volume = ANSWERS[name]
    assert (result.dimension, result.entropy) == (dimension, pytest.approx(math.log(volume), abs=1e-6))
    row = _readme_row(name)
    assert f"| {dimension} | " in row and f"{math.log(volume):.4f}" in row


def _readme_row(name):
    return next(line for line in (MODELS / "README.md").read_text().splitlines() if f"`{name}.xml`" in line)


def test_every_flux_of_the_central_network_is_free():
    table = metavol.marginals(MODELS / "ecoli_central.xml", method="ep").to_frame()
    assert (len(table), set(table["status"])) == (73, {"free"})
    assert metavol.entropy(MODELS / "ecoli_central.xml", method="ep").dimension == 25
