import dataclasses
import inspect
import logging
from math import log

import numpy as np
import pytest

import metavol
from metavol.cli.main import cli
from tests.analysis.screen.helpers import branches, one_branch

FUNCTIONS = [name for name in metavol.__all__ if name.islower() and name != "__version__"]


@pytest.fixture
def model(tmp_path):
    return branches(tmp_path / "branches.json")


@pytest.mark.parametrize(
    "name", ["entropy", "marginals", "knockouts", "compare", "sample", "inspect", "prepare"]
)
def test_options_are_the_commands_flags(name):
    flags = {item.name for item in cli.commands[name].params if getattr(item, "section", "") != "Output"}
    keywords = set(inspect.signature(getattr(metavol, name)).parameters)
    others = {"model", "models", "other", "a", "b", "count", "n", "samples", "correlations", "map"}
    assert keywords - others == flags - others - ({"reactions"} if name == "marginals" else set())


def test_a_cobra_model_is_left_as_it_was(model):
    from cobra.io import load_json_model, to_json

    loaded = load_json_model(model)
    loaded.objective = "out"
    before = to_json(loaded), str(loaded.solver)
    options = {"method": "exact", "bound": "out=0:0.5"}
    assert metavol.entropy(loaded, **options).entropy == pytest.approx(log(2 / 6 / 8))
    assert metavol.marginals(loaded, **options).to_frame().loc["a", "mean"] == pytest.approx(1 / 8, abs=1e-3)
    table = metavol.knockouts(loaded, genes=True, growth=True, **options).to_frame()
    assert table.loc["g3", "delta_s"] == pytest.approx(log(one_branch(0.25)), abs=1e-3)
    assert (to_json(loaded), str(loaded.solver)) == before


def test_results_are_frozen_and_record_the_screen(model, tmp_path):
    result = metavol.knockouts(model, factor=np.array([0.5, 1]), jobs=1, checkpoint=tmp_path / "saved")
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.entropy = 0
    options = result.provenance["options"]
    assert options["factor"] == [0.5, 1] and not {"jobs", "checkpoint"} & set(options)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_notices_are_logged_once_and_nothing_is_printed(model, caplog, capfd, function):
    result = getattr(metavol, function)(model)
    assert caplog.record_tuples == [("metavol", logging.WARNING, text) for text in result.warnings] != []
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("function", FUNCTIONS)
def test_an_unknown_option_is_refused(model, function):
    with pytest.raises(metavol.UsageError, match="qmaxx"):
        getattr(metavol, function)(model, qmaxx=64)
