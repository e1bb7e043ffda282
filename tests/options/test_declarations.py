"""What follows from an option's one declaration."""

import pickle
import pydoc
from importlib import import_module
from pathlib import Path
from typing import Annotated

import pytest

import metavol
from metavol.options import declarations
from metavol.options.group import OptionGroup
from metavol.options.option import Option, declared_in
from metavol.options.record import digested_record, options_record
from metavol.settings import Conditions, Solver


class LaterKeywords(declarations.ConditionKeywords, total=False):
    warmth: Annotated[float | None, Option("Warm it.", "X", least=0, most=40, refused={13: "Not 13."})]


class Later(OptionGroup, keywords=LaterKeywords): ...


@pytest.mark.parametrize(("value", "cause"), [(41, "--warmth must be a number from 0 to 40"), (13, "Not 13")])
def test_a_value_is_checked(value, cause):
    with pytest.raises(metavol.UsageError, match=cause):
        Later(warmth=value)


def test_a_later_option_is_recorded_but_changes_no_digest_until_it_is_used():
    assert options_record(Later())["warmth"] is None
    assert digested_record(Later()) == digested_record(Conditions()) != digested_record(Later(warmth=1))


def test_a_group_is_frozen_and_can_be_sent_to_a_worker():
    solver = Solver().changed(seed=3)
    assert pickle.loads(pickle.dumps(solver)) == solver != Solver()
    with pytest.raises(AttributeError, match="frozen"):
        solver.seed = 4


def test_every_weight_has_its_file():
    for name in declared_in(declarations.WeightKeywords):
        assert callable(import_module(f"metavol.weights.kinds.{name}").terms)


def test_help_shows_the_keywords():
    text = pydoc.render_doc(metavol.entropy, renderer=pydoc.plaintext)
    assert "qmax=256" in text and "mean_growth: Give the objective a mean" in text


def test_a_type_checker_knows_the_keywords(tmp_path, monkeypatch):
    mypy = pytest.importorskip("mypy.api")
    monkeypatch.chdir(Path(__file__).parents[2])
    calls = "whole=True, method='ep', genes=True", "mean_growht=0.5", "loops='cut'"
    (script := tmp_path / "script.py").write_text(
        "\n".join(["import metavol", *(f"metavol.knockouts('model.xml', {call})" for call in calls)])
    )
    report = mypy.run([str(script), "--follow-imports=silent"])[0]
    assert [line.split(":")[1] for line in report.splitlines() if ": error:" in line] == ["3", "4"]
