"""--cell and --objective."""

import json
from pathlib import Path

import pytest

import metavol
from tests.cli.helpers import run, write_fork

MODEL = Path(__file__).parents[2] / "models" / "genes.xml"
SPELT_OUT = {
    "--whole": None,
    "--loops": "project",
    "--total-flux": 1.2,
    "--mean-growth": 0.9,
    "--method": "ep",
}
JSON = "--format", "json", "--jobs", 1


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("growth.csv").write_text("reaction,mean,sd\ngrowth,4,0.2\n")


def spelt_out(*left_out):
    kept = (pair for pair in SPELT_OUT.items() if pair[0] not in left_out)
    return [word for pair in kept for word in pair if word is not None]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (["entropy"], spelt_out()),
        (["marginals"], spelt_out()),
        (["knockouts"], [*spelt_out(), "--relative-to", "mean"]),
        (["compare", "--versus", "--delete spare"], spelt_out()),
        (["sample", "-n", 5, "--ess", 20], spelt_out("--method")),
        (["inspect"], ["--whole", "--loops", "project"]),
    ],
    ids=lambda words: str(words[0]),
)
def test_the_same_bytes_as_its_options(command, words):
    cell = run(*command, MODEL, "--cell", *JSON)
    assert cell.code == 0 and cell == run(*command, MODEL, *words, *JSON)


@pytest.mark.parametrize(
    ("words", "changes"),
    [
        (("--loops", "keep"), {"loops": "keep"}),
        (("--method", "bp"), {"method": "bp"}),
        (("--total-flux", 1.1, "--mean-growth", 0.5), {"total_flux": 1.1, "mean_growth": 0.5}),
        (("--relative-to", "range"), {"relative_to": "range"}),
        (("--mean-growth", "none", "--mean-flux", "overflow=2"), {"mean_growth": None}),
        (("--mean-flux", "growth=3"), {"mean_growth": None}),
        (("--measurements", "growth.csv"), {"mean_growth": None}),
        (("--measurements", "growth.csv", "--objective", "overflow", "--bound", "overflow=0:2"), {}),
        (("--mean-flux", "overflow=0.5"), {}),
    ],
)
def test_what_is_given_wins(words, changes):
    options = run("knockouts", MODEL, "--cell", *words, *JSON).json["provenance"]["options"]
    expected = {"whole": True, "loops": "project", "total_flux": 1.2, "mean_growth": 0.9, "method": "ep"}
    assert options == options | expected | {"relative_to": "mean"} | changes


def test_each_side_has_its_own_growth():
    def growth(model, **options):
        return tuple(
            metavol.compare(model, cell=True, **options).to_frame().loc["growth", ["mean_a", "mean_b"]]
        )

    metavol.prepare(MODEL, cell=True).save("cell.npz")
    for model in (MODEL, "cell.npz"):
        assert growth(model, versus={"mean_flux": "growth=3"}) == pytest.approx((9, 3), abs=0.01)
        no_growth = growth(model, versus={"mean_growth": "none", "mean_flux": "overflow=6"})
        assert no_growth[0] == pytest.approx(9, abs=0.01) and no_growth[1] < 4
    assert "the --mean-growth of --cell" not in run("entropy", "cell.npz", "--cell").err
    run("prepare", MODEL, "--cell", "--mean-growth", 0.5, "-o", "slow.npz")
    assert "the --mean-growth of --cell" in run("entropy", "slow.npz", "--cell").err


def test_in_python_none_leaves_the_growth_out():
    options = metavol.entropy(
        MODEL, cell=True, mean_growth=None, method=None, mean_flux="overflow=2"
    ).provenance
    assert (options["options"]["mean_growth"], options["options"]["method"]) == (None, "ep")


def test_a_checkpoint_tells_it_from_a_growth_that_is_given():
    words = "entropy", MODEL, "--measurements", "growth.csv", "--checkpoint", "saved"
    assert run(*words, "--cell").code == 0
    assert (refused := run(*words, *spelt_out())).code == 2 and "--cell on" in refused.err


def test_a_model_without_an_objective_is_told_what_to_do():
    model = json.loads(write_fork("fork.json").read_text())
    del model["reactions"][1]["objective_coefficient"]
    Path("fork.json").write_text(json.dumps(model))
    refused = run("marginals", "fork.json", "--cell", "--quiet")
    assert refused.code == 4 and "no objective" in refused.err and "--objective" in refused.err
    fed = run("marginals", "fork.json", "--cell", "--mean-flux", "feed=4")
    assert fed.code == 0 and "--cell sets no growth" in fed.err
    named = run("marginals", "fork.json", "--cell", "--objective", "q")
    assert float(named.rows[2]["mean"]) == pytest.approx(9, abs=0.01)


@pytest.mark.parametrize("gains", [{"ATPM": 1}, {"EX_ac_e": 1, "EX_etoh_e": 2}, {"EX_o2_e": -1}])
def test_an_objective_has_cobrapys_optimum(gains):
    from cobra.io import load_model

    model = load_model("textbook")
    text = " ".join(f"{gain:+} {name}" for name, gain in gains.items())
    result = metavol.inspect(model, objective=text, whole=True, ranges=False)
    model.objective = {model.reactions.get_by_id(name): gain for name, gain in gains.items()}
    assert result.optimum == pytest.approx(model.slim_optimize()) and set(result.objective) == set(gains)


def test_a_prepared_network_keeps_the_files_objective_too():
    metavol.prepare(MODEL, cell=True, objective="overflow").save("cell.npz")
    frame = metavol.compare("cell.npz", method="ep", versus={"objective": None}).to_frame()
    assert (frame.mean_a["overflow"], frame.mean_b["growth"]) == pytest.approx((9, 9), abs=0.01)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--objective", "growht"), "growth"),
        (("--objective", "growth >= 1"), "Cannot read --objective"),
        (("--mean-growth", "no"), "neither a number nor none"),
        (("--versus", "--cell"), "not --cell"),
    ],
)
def test_refusals(words, message):
    assert (done := run("compare", MODEL, *words)).code == 2 and message in done.err
