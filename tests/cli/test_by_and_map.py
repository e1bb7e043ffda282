"""--by, --map and the pages, from the command and from Python."""

import json
import re
from pathlib import Path

import pytest

import metavol
from tests.cli.helpers import run

CORE = "example:e_coli_core"
PROFILES = "--cell", "--expression", "t.csv", "--jobs", 1
# Two routes from a to b, and a drain of each. `swing` runs either way.
REACTIONS = [
    ("feed", {"a": 1}, 0, "", "=Uptake"),
    ("left", {"a": -1, "b": 1}, 0, "gL", "Left"),
    ("swing", {"a": -1, "b": 1}, -10, "gR", "Right"),
    ("spill", {"a": -1}, 0, "", ""),
    ("grow", {"b": -2}, 0, "", "Growth"),
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    keys = "id", "metabolites", "lower_bound", "gene_reaction_rule", "subsystem"
    reactions = [dict(zip(keys, row, strict=True), upper_bound=10) for row in REACTIONS]
    reactions[-1]["objective_coefficient"] = 1
    metabolites = [{"id": name, "name": f"Acid {name}", "compartment": "c"} for name in "ab"]
    Path("m.json").write_text(json.dumps({"id": "m", "metabolites": metabolites, "reactions": reactions}))
    Path("t.csv").write_text("gene,l1,l2,dead,r1\ngL,90,20,0,1\ngR,1,2,0,70\n")


def test_totals_are_those_of_the_marginals():
    run("prepare", "m.json", "--cell", "-o", "m.npz")
    means = {row["reaction"]: float(row["mean"]) for row in run("marginals", "m.npz", "--cell").rows}
    subsystems = run("marginals", "m.npz", "--cell", "--by", "subsystem")
    assert subsystems.out.startswith("subsystem,reactions,total_flux,converged\n'=Uptake,1,")
    assert (
        float(subsystems.rows[3]["total_flux"])
        == pytest.approx(means["grow"])
        == pytest.approx(4.5, abs=0.01)
    )
    _, b = run("marginals", "m.npz", "--cell", "--by", "metabolite").rows
    assert b["name"] == "Acid b" and b["consumers"].startswith("grow") and float(b["turnover"]) >= 8.99
    result = metavol.marginals("m.npz", cell=True, by="metabolite")
    assert result.to_frame().turnover["b"] == float(b["turnover"]) and "Acid b" in result._repr_html_()
    assert result.to_frame("subsystem").total_flux["Growth"] == float(subsystems.rows[3]["total_flux"])
    assert "Acid b" in run("marginals", "m.npz", "--cell", "--by", "metabolite", "--format", "table").out


@pytest.mark.parametrize("by", ["subsystem", "metabolite"])
@pytest.mark.parametrize("form", ["csv", "json"])
def test_a_cohorts_totals_are_the_same_however_it_is_run(by, form):
    words = "marginals", "m.json", *PROFILES, "--by", by
    whole = run(*words, "--format", form, "--matrix", "whole.csv")
    alone = run(*words, "--format", form, "--profile", "r1").out.splitlines()
    assert whole.code == 3 and whole.out.splitlines()[-1] == alone[-1]
    for _ in range(2):
        assert run(*words, "--format", form, "--checkpoint", "saved").out == whole.out
    run(*words, "--shard", "1/2", "-o", "1.csv")
    run(*words, "--shard", "2/2", "-o", "2.json")
    assert run("merge", "2.json", "1.csv", "--format", form, "--matrix", "merged.csv").out == whole.out
    assert Path("merged.csv").read_text() == Path("whole.csv").read_text()
    assert Path("whole.csv").read_text().startswith(f"{by},l1,l2,dead,r1\n")
    assert f"--by {by}, not unset" in run("marginals", "m.json", *PROFILES, "--checkpoint", "saved").err
    Path("1.csv").write_text("".join(Path("1.csv").read_text().splitlines(keepends=True)[:2]))
    assert "cut short" in run("merge", "2.json", "1.csv").err


def test_a_cohorts_page_has_its_heat_map_and_its_failures():
    words = "marginals", "m.json", *PROFILES
    assert run(*words, "-o", "page.html", "--plot", "heat.svg", "--matrix", "means.csv").code == 3
    page = Path("page.html").read_text()
    left = metavol.marginals("m.json", cell=True, expression="t.csv", by="subsystem").to_matrix().loc["Left"]
    assert left["l1"] > left["r1"] and f'title="l1: {left["l1"]:.3g},' in page
    assert "dead gave no result" in page and "Left" in Path("heat.svg").read_text()
    assert Path("means.csv").read_text().startswith("reaction,")
    for part in (1, 2):
        run(*words, "--by", "subsystem", "--shard", f"{part}/2", "-o", f"{part}.csv")
    run("merge", "1.csv", "2.csv", "-o", "merged.html")
    assert Path("merged.html").read_text() == page


@pytest.mark.parametrize(("by", "column"), [("subsystem", "total_flux"), ("metabolite", "turnover")])
def test_a_groups_totals_are_the_mean_of_its_profiles(by, column):
    options = {"cell": True, "expression": "t.csv", "by": by}
    each = metavol.marginals("m.json", profile=["l*", "r1"], **options).to_matrix()
    frame = metavol.compare("m.json", profile="l*", versus={"profile": "r1"}, **options).to_frame()
    assert frame[f"{column}_a"].tolist() == pytest.approx(each[["l1", "l2"]].mean(axis=1).tolist(), rel=2e-3)
    assert frame[f"{column}_b"].tolist() == pytest.approx(each["r1"].tolist())
    words = "compare", "m.json", *PROFILES, "--profile", "l*", "--versus", "--profile r1", "--by", by
    assert [float(row[f"{column}_a"]) for row in run(*words).rows] == frame[f"{column}_a"].tolist()
    assert run(*words, "-o", "page.html").code == run(*words, "--format", "table").code == 0


@pytest.fixture(scope="module")
def core(tmp_path_factory):
    metavol.prepare(CORE, cell=True).save(path := tmp_path_factory.mktemp("core") / "core.npz")
    return path


def test_deleting_pgi_shows_on_the_map(core):
    words = "--cell", "--versus", "--delete pgi", "--map", CORE, "--plot", "map.svg", "-o", "page.html"
    assert "58 of the 58" in run("compare", core, *words).err
    for name in ("map.svg", "page.html"):
        before, after = re.search(r"G6PDH2r.{0,80}?([\d.]+)→([\d.]+)", Path(name).read_text("utf-8")).groups()
        assert float(before) < 5 and float(after) > 9


def test_each_command_draws_its_map(core):
    words = core, "--cell", "--map", CORE
    run("marginals", *words, "-o", "marginals.html")
    run("report", *words, "-o", "report.html")
    run("knockouts", *words, "--reactions", "PGI", "--plot", "knockouts.svg")
    assert "Glyoxylate</text>" in Path("marginals.html").read_text("utf-8")
    for name in ("report.html", "knockouts.svg"):
        assert "ΔS in nats" in Path(name).read_text("utf-8")


def test_in_python_a_result_is_drawn_on_its_map_or_on_any(core):
    def texts(figure):
        return " ".join(
            text.get_text() for text in figure.findobj(lambda artist: hasattr(artist, "get_text"))
        )

    assert "Glycolysis" in texts(metavol.marginals(core, cell=True, map=CORE).plot())
    screen = metavol.knockouts(core, cell=True, reactions="PGI")
    assert "Glycolysis" in texts(screen.plot(map=CORE)) and "Glycolysis" not in texts(screen.plot())
    with pytest.raises(metavol.UsageError, match="needs an Escher map"):
        screen.plot("map")
    assert "From A to B" in texts(metavol.compare(core, cell=True, versus={"delete": "pgi"}, map=CORE).plot())


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        (("--map", CORE), 2, "Nothing is drawn"),
        (("--plot", "a.png", "--plot-kind", "map"), 2, "needs a map"),
        (("--plot", "a.png", "--map", CORE), 2, "another organism"),
        (("--plot", "a.png", "--map", "m.json"), 3, "m.json"),
        (("--plot", "a.png", "--plot-kind", "subsystems"), 2, "several profiles"),
        (("m.json", "--map", CORE, "-o", "a.html"), 2, "for one model"),
        (("m.json", "--by", "metabolite", "-o", "a.html"), 2, "heat map"),
        (("--shard", "1/2", "-o", "a.html"), 2, "metavol merge"),
    ],
)
def test_refusals_come_before_any_work(words, code, message):
    done = run("marginals", "m.json", "--cell", *words)
    assert done.code == code and message in done.err and "least possible" not in done.err
