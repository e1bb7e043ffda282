"""What release 0.3.0 stored, with the tables that it wrote. Never regenerate a file in that folder.

Each file comes from OPTIONS: a prepared network (format 5), a checkpoint (2) and shards (4).
"""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import metavol
from metavol.analysis.cohort import job
from tests.cli.helpers import run

HERE = Path(__file__).parent / "release_0_3_0"
OPTIONS = "--cell", "--objective", "grow", "--expression", "tissues.csv", "--costs", "costs.csv"


@pytest.fixture(autouse=True)
def copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(HERE, tmp_path / "stored"))


def is_written_again(name, *words):
    """Whether the command gives that table's columns exactly. Later releases may add others."""
    assert run(*words, "-o", "again.csv").code == 0
    expected = pd.read_csv(f"{name}.csv", dtype=str)
    return pd.read_csv("again.csv", dtype=str)[expected.columns].equals(expected)


def test_a_prepared_network_has_its_profile_costs_names_and_both_objectives():
    result = metavol.marginals("liver.npz", cell=True)
    expected = pd.read_csv("fluxes.csv").query("profile == 'liver'")
    for column in ("mean", "level", "cost"):
        assert result.to_frame()[column].tolist() == pytest.approx(expected[column].tolist(), abs=0.01)
    assert result.to_frame("metabolite")["name"].tolist() == ["Acid a", "Acid b"]
    as_in_file = metavol.compare("liver.npz", cell=True, versus={"objective": None}).to_frame()
    assert as_in_file.mean_b["spill"] == pytest.approx(9, abs=0.01)


def test_a_checkpoint_of_profiles_has_their_totals(monkeypatch):
    monkeypatch.setattr(job, "marginals_of", None)  # Only the checkpoint can answer.
    words = "marginals", "routes.json", *OPTIONS, "--by", "metabolite", "--checkpoint", "saved", "--jobs", 1
    assert is_written_again("turnovers", *words)


@pytest.mark.parametrize("name", ["fluxes", "turnovers", "genes"])
def test_shards_merge(name):
    assert is_written_again(name, "merge", f"{name}_1.csv", f"{name}_2.json")
