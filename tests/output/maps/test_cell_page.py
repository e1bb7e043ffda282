"""The parts of the pages that need the model or a map, and a cohort's heat map."""

import re
from dataclasses import replace

import numpy as np
import pytest

import metavol
from metavol.analysis.results import Density, Failure
from metavol.analysis.totals.contrasts import CohortMember
from metavol.analysis.totals.rows import SubsystemTotal
from metavol.output.density_bars import bar_heights, glyph_span
from metavol.output.maps.matching import match_map
from metavol.output.page.render import render_cohort, render_comparison, render_report
from metavol.output.page.sparklines import draw_sparkline
from metavol.output.plots import heat_map_figure
from tests import known
from tests.output.browser import read_in_browser
from tests.output.helpers import knockouts
from tests.output.maps.sketch import network, sketch_map

MODEL = network(
    objective=np.array([0.0, 0, 0, 1]),
    exchanges=(0, 3),
    reaction_names=("", "<u>kinase</u>", "", "biomass"),
    subsystems=((), ("<u>upper</u>",), ("lower",), ()),
    metabolite_names={"a": "<u>sugar</u>", "b": "ATP"},
)
READER = """
  const svg = page.querySelector(".view svg"), tip = page.querySelector(".tip"), box = svg.viewBox.baseVal;
  const fire = (node, type, more) => node.dispatchEvent(new PointerEvent(type, { bubbles: true, ...more }));
  const [zoomIn, , all] = page.querySelectorAll(".zoom button");
  seen.sections = [...page.querySelectorAll("section")].map((section) => section.id);
  seen.cell = page.querySelector("#cell").innerText;
  seen.labels = [...svg.querySelectorAll("text")].map((text) => text.textContent);
  fire([...svg.querySelectorAll("text")].find((text) => text.textContent.startsWith("p ")), "pointermove");
  seen.tip = { text: tip.innerText, hidden: tip.hidden, curves: tip.querySelectorAll("path").length };
  seen.boxes = [];
  const note = () => seen.boxes.push([box.x, box.width]);
  note(); zoomIn.click(); note();
  fire(svg, "pointerdown", { clientX: 300 });
  fire(svg, "pointermove", { clientX: 200, buttons: 1 });
  note(); all.click(); note();
  seen.injected = page.querySelectorAll("u").length;
"""


@pytest.fixture(scope="module")
def comparison():
    return metavol.compare(MODEL, versus={"bound": ["p=0:1"]}, whole=True, method="exact")


@pytest.fixture(scope="module")
def seen(tmp_path_factory, comparison):
    folder = tmp_path_factory.mktemp("cell")
    matched = match_map(sketch_map(folder, heading="</svg><u>heading</u>"), MODEL)
    return read_in_browser(folder, render_comparison(comparison, [MODEL] * 2, [matched] * 2), READER)


def test_a_comparison_opens_with_what_differs_then_the_cell_and_the_map(seen, comparison):
    assert seen["sections"][:3] == ["differences", "cell", "map"]
    out = comparison.reactions[3]
    assert f"Growth\n{out.mean_a:.3g} → {out.mean_b:.3g}" in seen["cell"]
    assert re.search(r"(?s)Takes up\s+<u>sugar</u>.*MADE BY\s+<u>kinase</u>", seen["cell"])


def test_the_map_zooms_moves_and_explains_a_reaction(seen):
    whole, zoomed, dragged, restored = seen["boxes"]
    assert zoomed[1] == pytest.approx(whole[1] / 2) and dragged[0] > zoomed[0] and restored == whole
    assert (seen["tip"]["hidden"], seen["tip"]["curves"]) == (False, 2)
    assert "p: <u>kinase</u>" in seen["tip"]["text"] and "A: mean 4.67" in seen["tip"]["text"]
    assert "</svg><u>heading</u>" in seen["labels"] and seen["injected"] == 0


def test_the_subsystem_that_fell_is_listed_under_a(comparison):
    page = render_comparison(comparison, [MODEL] * 2)
    in_a, in_b = page.split('id="cell"')[0].split("More flux in ")[1:]
    assert "upper" in in_a and "upper" not in in_b
    [upper] = (row for row in comparison.subsystems if row.subsystem and "upper" in row.subsystem)
    assert f">{upper.changed} of {upper.reactions}<" in in_a


def test_a_report_warns_before_it_shows_a_number_of_a_run_that_failed(tmp_path):
    result = replace(known.marginals(MODEL, method="ep"), converged=False)
    page = render_report(result, knockouts(["p"]), MODEL, match_map(sketch_map(tmp_path), MODEL))
    parts = "Not converged", 'id="cell"', "Fluxes on the map", "Knockouts on the map", 'id="subsystems"'
    assert sorted(parts, key=page.index) == list(parts)
    assert "<u>" not in page and not re.search(r'src=|href="[^#]|url\(|https?:', page)


def test_a_short_outline_stays_near_its_density():
    flux = np.linspace(0, 10, 400)
    density = Density(flux, np.exp(-((flux - 2) ** 2)) + 0.5 * np.exp(-((flux - 7) ** 2) / 3))
    points = np.array(re.findall(r"[\d.]+", draw_sparkline([density]).paths[0])[2:-1], float).reshape(-1, 2)
    tops = 20 - 19 * bar_heights(density, *glyph_span(density), 40)
    assert len(points) < 20 and np.abs(np.interp(np.arange(40) + 0.5, *points.T) - tops).max() < 1.25


def test_a_heat_map_shades_by_the_median_and_greys_what_failed():
    members = [
        CohortMember(label, total < 100, [SubsystemTotal("<u>urea</u>", 1, total)], ["shared"], caveats)
        for label, total, *caveats in [("liver", 9.0, "odd"), ("$lung$", 2.0), ("skin", 1.2), ("eye", 500.0)]
    ]
    page = render_cohort("tissues", members, [Failure("ear", "ep", "No luck.", 4)], {})
    assert re.findall(r'<td(?: class="s(\d)"[^>]*)?>', page) == ["8", "4", "2", ""]
    assert all(
        words in page for words in ("liver: 9, ×4.5", "grey: eye", "No luck.", "liver: odd", ">shared<")
    )
    assert "<u>" not in page
    figure = heat_map_figure(members)
    assert figure.axes[0].images[0].get_array().tolist() == [[8, 4, 2, None]]
    assert figure._repr_png_().startswith(b"\x89PNG")
