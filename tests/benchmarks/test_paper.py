"""The command that redraws the paper's figures, and the measures that it converts between."""

import math
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from benchmarks.paper import entropy_error, lrs, mean_fluxes
from benchmarks.paper.__main__ import main
from benchmarks.paper.common import settings
from metavol.analysis.entropy import entropy_of
from metavol.errors import UsageError
from metavol.io.benchmark_networks import random_network
from metavol.network import from_matrix
from metavol.preprocess.pipeline import prepare

MODELS = Path(__file__).parents[2] / "models"
needs_lrs = pytest.mark.skipif(not lrs.is_installed(), reason=lrs.ABSENT)


def pictures(folder):
    """The numbers of the figures in a folder. Each must open, and hold more than a blank page."""
    paths = sorted(folder.glob("*.png"))
    assert all(len(Image.open(path).getcolors()) > 10 for path in paths)
    return [int(path.name[0]) for path in paths]


@needs_lrs
@pytest.mark.parametrize(
    ("network", "volume"),
    [
        (from_matrix([[1] * 6], 0, 1, 2), math.sqrt(6) * 26 / 120),
        # The segment from (0, 0) to (1, 2/3), which neither projection measures rightly.
        (from_matrix([[2, -3]], 0, 1), math.sqrt(13) / 3),
    ],
)
def test_lrs_gives_known_euclidean_volumes(network, volume):
    assert lrs.entropy(network, 60) == pytest.approx(math.log(volume), abs=1e-12)


@needs_lrs
@pytest.mark.parametrize("per", ["row", "column"])
@pytest.mark.parametrize("seed", range(3))
def test_lrs_and_the_exact_method_agree(per, seed):
    network = random_network(8, 3, 3, per, seed)
    exact = entropy_of(prepare(network, settings(whole=True)), settings(method="exact"))
    assert lrs.entropy(network, 60) == pytest.approx(exact.entropy, abs=1e-9)


@needs_lrs
def test_lrs_is_stopped_at_its_limit():
    with pytest.raises(lrs.OutOfTime):
        lrs.entropy(random_network(60, 20, 3), 1)


def test_the_exact_entropy_is_put_in_the_lattices_measure():
    """With a flux of its own in each balance, the lattice's density follows from det(S Sᵀ) alone."""
    matrix = random_network(12, 4, 3, "row", 1).matrix.toarray()
    _, count, exact = entropy_error.measure("row", 2).errors[1024][1]
    expected = exact + 8 * math.log(1024) - np.linalg.slogdet(matrix @ matrix.T)[1] / 2
    assert count == pytest.approx(expected, abs=1e-9)


def test_a_network_that_the_lattice_refuses_is_counted(monkeypatch):
    def refuse_the_coarsest(prepared, options):
        if options.solver.qmax == 16:
            raise UsageError("too coarse")
        return entropy_of(prepared, options)

    monkeypatch.setattr(entropy_error, "entropy_of", refuse_the_coarsest)
    ensemble = entropy_error.measure("row", 2)
    assert ensemble.refused == {16: 2}
    assert [len(ensemble.errors[qmax]) for qmax in entropy_error.QMAX] == [0, 2, 2, 2]


def test_the_fit_finds_a_known_exponent_and_ignores_bins_below_its_start():
    flux = np.geomspace(1e-4, 1, 30)
    density = np.where(flux >= 0.01, 3 * flux**-0.7, 1.0)
    assert mean_fluxes.exponent(flux, density, 0.01) == pytest.approx((0.7, 3))


@needs_lrs
def test_a_tiny_run_draws_the_running_times(tmp_path, capsys):
    assert main(["--output", str(tmp_path), "--only", "1", "--largest", "9", "--repeats", "1"]) == 0
    assert pictures(tmp_path) == [1]
    assert "N = 9: BP" in capsys.readouterr().out


def test_a_run_without_lrs_or_models_draws_the_rest_and_says_what_it_skipped(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(lrs, "is_installed", lambda: False)
    sizes = ["--networks", "3", "--loopy-networks", "1", "--ess", "100"]
    assert main(["--output", str(tmp_path), "--rbc", str(MODELS / "fork.xml"), *sizes]) == 0
    assert pictures(tmp_path) == [2, 3, 6, 7]
    output, errors = capsys.readouterr()
    assert "Skipped the check of --method exact" in output
    assert "Skipped figure 1: lrs is not" in errors
    assert "Skipped figure 4 and figure 5: it needs iJR904.mat" in errors


def test_a_missing_model_is_skipped_and_an_unreadable_one_fails(tmp_path, capsys):
    (tmp_path / "rbc.mat").write_text("not a model")
    assert main(["--output", str(tmp_path), "--models", str(tmp_path), "--only", "3", "5"]) == 1
    errors = capsys.readouterr().err
    assert "Failed at figure 3" in errors
    assert "there is no iJR904.mat" in errors


def test_the_published_models_give_figures_3_to_5(corpus, tmp_path):
    models = str(corpus / "models")
    assert main(["--output", str(tmp_path), "--models", models, "--only", "3", "4", "--ess", "100"]) == 0
    assert pictures(tmp_path) == [3, 4, 5]
