import re
from dataclasses import replace

import numpy as np
import pytest

from metavol.analysis.results import Density, KnockoutRow
from metavol.output.page.render import render_report
from metavol.output.page.trust import assess_entropy
from tests.output.browser import read_in_browser
from tests.output.helpers import AWKWARD_IDS, knockouts, marginals

GENOME = [*AWKWARD_IDS, *(f"R{number}" for number in range(2600))]

READER = """
  const part = (selector, section = "marginals") => page.querySelector(`#${section} ${selector}`);
  const ids = (section) => [...part("tbody", section).rows].map((row) => row.cells[0].textContent);
  const click = (label) =>
    [...page.querySelectorAll("#marginals button")].find((button) => button.textContent === label).click();
  const set = (selector, value, event) => {
    part(selector).value = value;
    part(selector).dispatchEvent(new Event(event));
    return ids();
  };
  seen.start = ids();
  seen.knockouts = ids("knockouts");
  for (const name of ["ascending", "descending", "restored"]) { click("mean"); seen[name] = ids(); }
  part(".frame").scrollTop = 1e9;
  part(".frame").dispatchEvent(new Event("scroll"));
  seen.scrolled = ids();
  seen.found = set("input", "r2599, <B>", "input");
  seen.count = part("output").value;
  seen.curve = part("path").getBBox().width;
  seen.byName = set("input", "KINASE", "input");
  seen.bySubsystem = set("input", "transport, outer", "input");
  seen.text = page.querySelector("#entropy").innerText;
  set("input", "", "input");
  seen.blocked = set("select", "blocked", "change");
  seen.injected = page.querySelectorAll("img, b, u, code i").length;
  seen.title = page.title;
"""


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    result = marginals(GENOME, model="</title><b>m</b>", warnings=("<img src=x> `see` this",))
    labels = {"R5": ("a <u>kinase</u>", "Transport, Outer"), "R6": ("other", "Transport, Inner")}
    rows = (
        replace(row, **dict(zip(("name", "subsystem"), labels.get(row.reaction, ()), strict=False)))
        for row in result.marginals
    )
    result = replace(result, marginals=tuple(rows))
    rows = [*knockouts(GENOME), KnockoutRow("<b>lethal</b>", "infeasible")]
    return read_in_browser(folder, render_report(result, rows), READER)


def test_ids_stay_text_in_a_browser(seen):
    assert seen["ascending"][1 : len(AWKWARD_IDS) + 1] == [
        name.replace("\x1b", r"\x1b") for name in AWKWARD_IDS
    ]
    assert seen["injected"] == 0
    assert seen["title"].startswith("</title><b>m</b>")


def test_sorting_is_numeric_and_covers_rows_that_are_not_on_screen(seen):
    assert seen["ascending"][:3] == ["shut", "=1+1", "[bold]p"]
    assert seen["descending"][:2] == ["R2599", "R2598"]
    assert seen["restored"] == seen["start"]
    assert seen["knockouts"][:2] == ["<b>lethal</b>", "R2599"]


def test_search_and_status_filter_all_rows(seen):
    assert seen["found"] == ["R2599", "<b>q</b>"]
    assert seen["count"] == "2 of 2613 rows"
    assert seen["byName"] == seen["bySubsystem"] == ["R5"]
    assert seen["blocked"] == ["shut"]
    assert seen["curve"] == 40


def test_the_page_opens_on_the_greatest_fluxes_and_claims_no_false_digits(seen):
    assert seen["start"][:2] == ["R2599", "R2598"]
    assert "≈ 4.46\n" in seen["text"] and "<img src=x> see this" in seen["text"]


def test_the_title_is_no_path_and_a_density_fills_its_picture():
    flux = (np.arange(2000) + 0.5) / 2
    result = marginals(model="/data/models/iJR904.xml.gz")
    page = render_report(
        replace(result, densities={"p": Density(flux, np.exp(-((flux - 50) ** 2) / 50))}), None
    )
    assert "<h1>iJR904</h1>" in page and "<title>iJR904 · metavol" in page
    # 1% of a normal distribution lies beyond 2.33 deviations.
    assert "<span>38.4</span> <span>61.6</span>" in page


def test_rows_are_added_as_the_table_is_scrolled(seen):
    assert len(seen["start"]) < len(seen["scrolled"]) < 1000
    assert seen["scrolled"][-1] == GENOME[-len(seen["scrolled"])]


def test_a_page_holds_every_row_in_few_bytes_and_shows_the_leading_ones_without_scripts():
    small, large = (render_report(marginals(GENOME[:count]), None) for count in (400, 900))
    assert (len(large) - len(small)) / 500 < 250
    assert all(f"\t{name}\t" in large for name in GENOME[len(AWKWARD_IDS) : 900])
    assert f'<th scope="row">{GENOME[899]}</th>' in large and "Allow scripts to see all 902 rows" in large


def test_the_page_refers_to_nothing_outside_itself():
    page = render_report(marginals(), None)
    assert not re.search(r'src=|href="[^#]|url\(|@import|https?:', page)
    assert "&lt;i&gt;biomass&lt;/i&gt;" in page
    assert 'id="knockouts"' not in page


@pytest.mark.parametrize(
    ("changes", "level", "phrase"),
    [
        ({"converged": False, "method": "mc"}, "poor", "far off"),
        ({"method": "exact"}, "good", "not estimated"),
        ({"method": "mc", "stderr": 0.1}, "good", "4.26 to 4.66"),
        ({"method": "ep"}, "fair", "--method mc"),
        (
            {"cross_check": {"method": "ep", "entropy": 5.4613}},
            "poor",
            "differ by 1, or 0.5 a dimension",
        ),
        ({"cross_check": {"method": "ep", "entropy": 4.5}}, "fair", "gives ≈ 4.50"),
        ({}, "fair", "No second method"),
    ],
)
def test_trust_follows_the_method_and_its_diagnostics(changes, level, phrase):
    trust = assess_entropy(marginals(**changes))
    assert trust.level == level
    assert phrase in " ".join(trust.reasons)
