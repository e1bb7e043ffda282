"""What must hold whichever options are given together. METAVOL_CASES=500 makes a long run of it."""

import json
import math
import os
import re
from dataclasses import replace

import numpy as np
import pytest

import metavol
from metavol.settings import COST_OPTIONS
from tests.cli.helpers import run
from tests.combinations.cases import drawn_case
from tests.known import near

SEEDS = range(int(os.environ.get("METAVOL_FIRST_CASE", 0)), int(os.environ.get("METAVOL_CASES", 20)))
QUICK = {"jobs": 1, "ess": 300, "error": 0.3, "qmax": 128}


@pytest.fixture(params=SEEDS)
def case(request):
    return drawn_case(request.param)


@pytest.fixture
def path(case, tmp_path):
    return case.write(tmp_path / "drawn.json")


def outcome(case, function, *models, **options):
    """The result, or None after a refusal, which must be ours and name an option or a part of the model."""
    try:
        return function(*models, **options)
    except metavol.MetavolError as error:
        message = str(error)
        assert error.exit_code in (2, 4), message
        assert set(re.findall(r"\w+", message)) & {*case.reactions, *case.metabolites} or "--" in message
        return None


def added(options, more):
    return options | {name: [*options.get(name, []), *values] for name, values in more.items()}


def numbers(result):
    """The entropy, and each flux's status, mean and deviation."""
    if result is None:
        return None
    rows = [value for row in result.marginals for value in (row.status, row.mean, row.std)]
    return [result.dimension, result.entropy, result.log_evidence, *rows]


def test_growth_is_that_of_a_linear_program(case, path):
    options, best = case.conditions | case.preprocessing, case.growth()
    inspected = outcome(case, metavol.inspect, path, jobs=1, **options)
    if options["whole"] and best is None:
        assert inspected is None
    if inspected is None:
        return
    assert inspected.optimum == (
        pytest.approx(best, abs=1e-9) if best is not None and best < math.inf else None
    )
    for targets in ({"genes": True}, {"reactions": list(case.reactions)}):
        options = case.options | targets | {"method": "ep", "factor": 0, "growth": True}
        screen = outcome(case, metavol.knockouts, path, jobs=1, **options)
        for row in screen.knockouts if screen else ():
            ratio = (case.growth([row.target]) or 0) / best
            if "leaves" not in (row.note or ""):
                assert row.growth_ratio == pytest.approx(ratio, abs=1e-6)
            elif row.growth_ratio is not None:  # What isozymes leave is confined too.
                assert row.growth_ratio <= ratio + 1e-6


def test_a_tighter_condition_never_enlarges_the_flux_space(case, path):
    options = case.conditions | case.preprocessing | {"method": "ep", "jobs": 1}
    options.pop("min_growth", None)  # A share of a lower optimum is a looser condition.
    if (before := outcome(case, metavol.entropy, path, **options)) is None:
        return
    engine_error = 0.3
    if before.dimension <= 6:
        options["method"], engine_error = "exact", 1e-7
        before = metavol.entropy(path, **options)
    for tighter in (case.tighter, *({"delete": [name]} for name in case.unforced()[::2])):
        if (after := outcome(case, metavol.entropy, path, **added(options, tighter))) is None:
            continue
        # A loop that the condition stops gives its reactions back as coordinates.
        if options["loops"] == "keep" or before.preprocessing["in_loop"] == after.preprocessing["in_loop"]:
            assert after.dimension <= before.dimension
            assert after.dimension < before.dimension or after.entropy <= before.entropy + engine_error


def test_means_are_met_within_the_bounds(case, path):
    result = outcome(case, metavol.marginals, path, method=case.method, **QUICK, **case.options)
    if result is None:
        return
    assert result.converged, result.warnings
    rows, bounds = {row.reaction: row for row in result.marginals}, case.bounds()
    means = dict(text.split("=") for text in case.weights.get("mean_flux", ()))
    terms = [(gain, rows[name]) for name, gain in case.objective.items()]
    if "mean_growth" in case.weights:
        mean, spread = (sum(gain * getattr(row, key) for gain, row in terms) for key in ("mean", "std"))
        assert mean == pytest.approx(case.weights["mean_growth"] * case.growth(), abs=0.25 * spread + 1e-8)
    for name, mean in means.items():
        if rows[name].status != "in_loop":
            assert rows[name].mean == pytest.approx(float(mean), abs=0.25 * rows[name].std + 1e-8)
    sets_growth = "grow" in means or "mean_growth" in case.weights or "min_growth" in case.conditions
    if result.measurements and not sets_growth and case.preprocessing["whole"]:
        assert all(abs(row.fitted - row.mean) <= 2 * row.sd for row in result.measurements)
    if case.preprocessing["whole"] and case.growth() < math.inf:
        deficits = {name: gain * min(bounds[name][0], 0) for name, gain in case.objective.items()}
        for name, gain in case.objective.items():
            room = case.growth() - sum(deficit for other, deficit in deficits.items() if other != name)
            bounds[name] = bounds[name][0], min(bounds[name][1], room / gain)
    for name, row in rows.items():
        if row.status not in ("in_loop", "dropped"):
            values = np.array([row.min, row.q05, row.mean, row.q95, row.max])
            assert values == pytest.approx(np.clip(values, *bounds[name]), rel=1e-7, abs=1e-9)


def test_every_reaction_pays_for_its_flux(case, path):
    options = case.options | {"total_flux": 1.3, "method": "ep", "jobs": 1}
    kept = outcome(case, metavol.marginals, path, **options | {"loops": "keep"})
    projected = outcome(case, metavol.marginals, path, **options | {"loops": "project"})
    if kept is None:
        return
    assert (projected.dimension, projected.entropy) == (kept.dimension, pytest.approx(kept.entropy, abs=1e-3))
    for kept_row, projected_row in zip(kept.marginals, projected.marginals, strict=True):
        if projected_row.status == "free":
            assert projected_row.mean == pytest.approx(kept_row.mean, abs=0.01 * kept_row.std)


def test_a_prepared_file_gives_what_the_direct_run_gives(case, path):
    solver = {"method": "ep", "jobs": 1}
    direct = outcome(case, metavol.marginals, path, **solver, **case.options)
    versus = outcome(case, metavol.compare, path, versus=case.tighter, **solver, **case.options)
    if versus:
        alone = metavol.marginals(path, **solver, **added(case.options, case.tighter))
        assert numbers(versus.b) == numbers(alone)
    # The weights are stored, or are given when the file is used, or only the costs are.
    splits = [(case.options, {}), (case.conditions | case.preprocessing, case.weights)]
    if costs := {name: value for name, value in case.weights.items() if name in COST_OPTIONS}:
        splits.append(({name: value for name, value in case.options.items() if name not in costs}, costs))
    for stored, later in splits:
        if (prepared := outcome(case, metavol.prepare, path, jobs=1, **stored)) is None:
            assert direct is None or later.keys() & {"total_flux", *COST_OPTIONS}
            continue
        prepared.save(file := path.with_suffix(".npz"))
        again = outcome(case, metavol.marginals, file, **solver, **later)
        assert numbers(again) == (direct and near(numbers(direct), 1e-3))
        compared = outcome(case, metavol.compare, file, versus=case.tighter, **solver, **later)
        assert numbers(compared and compared.b) == (versus and near(numbers(versus.b), 1e-3))


def test_cell_is_its_options_spelt_out(case, path):
    options = case.conditions | case.weights | {"jobs": 1}
    spelt_out = {"whole": True, "loops": "project", "total_flux": 1.2, "method": "ep", "mean_growth": 0.9}
    held = {*case.weights.get("measurements", ()), *(x.split("=")[0] for x in options.get("mean_flux", ()))}
    if held >= case.objective.keys():
        del spelt_out["mean_growth"]
    cell = outcome(case, metavol.marginals, path, cell=True, by="metabolite", **options)
    assert cell == outcome(case, metavol.marginals, path, by="metabolite", **spelt_out | options)
    if cell:
        stored = metavol.prepare(path, cell=True, **options)
        stored.save(file := path.with_suffix(".npz"))
        assert numbers(metavol.marginals(file, cell=True, **options)) == near(numbers(cell), 1e-3)


def test_a_profile_gives_the_same_in_company(case, path):
    if "expression" not in case.weights:
        return
    profile, options = case.weights["expression"], case.options | QUICK | {"method": case.method}
    table = {"other": dict.fromkeys(profile, 2.0), "expression": profile}
    alone = outcome(case, metavol.marginals, path, **options)
    cohort = outcome(case, metavol.marginals, path, **options | {"expression": table})
    in_company = [result for result in (cohort.results if cohort else ()) if result.profile == "expression"]
    assert list(map(numbers, in_company)) == ([numbers(alone)] if alone else [])


def flags(options, folder):
    words = []
    for name, value in options.items():
        if name == "measurements":
            lines = [f"{reaction},{mean!r},{sd!r}\n" for reaction, (mean, sd) in value.items()]
            (value := folder / "measured.csv").write_text("".join(["reaction,mean,sd\n", *lines]))
        elif name in ("expression", "costs"):
            header = "gene,expression\n" if name == "expression" else "reaction,cost\n"
            lines = [f"{key},{number!r}\n" for key, number in value.items()]
            (value := folder / f"{name}.csv").write_text("".join([header, *lines]))
        flag = "--" + name.replace("_", "-")
        if isinstance(value, bool):
            words += [flag] * value
        else:
            words += [
                word for item in (value if isinstance(value, list) else [value]) for word in (flag, item)
            ]
    return words


def test_the_command_gives_what_python_gives(case, path):
    options = case.options | {"method": "ep", "jobs": 1}
    result = outcome(case, metavol.marginals, path, **options)
    command = run("marginals", path, "--format", "json", *flags(options, path.parent))
    assert (command.code == 0) == (result is not None), command.err
    if result:
        rows = tuple(
            replace(row, **json_row)
            for row, json_row in zip(result.marginals, command.json["marginals"], strict=True)
        )
        assert rows == result.marginals and command.json["entropy"] == result.entropy
        assert command.json["warnings"] == json.loads(json.dumps(result.warnings))
