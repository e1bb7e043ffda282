import math
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

from metavol.analysis.results import Failure, KnockoutRow
from metavol.output import plots
from metavol.output.destination import Destination
from metavol.output.plots.knockouts import draw_against_flux, draw_strongest
from metavol.output.plots.marginals import choose_reactions, draw_density_grid, draw_mean_histogram
from metavol.output.ranking import Ranking
from metavol.output.tables import records
from tests.output.helpers import AWKWARD_IDS, SUMMARY, knockouts, marginals

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def ranked(rows):
    ranking = Ranking()
    list(ranking.track(rows))
    return ranking


@pytest.fixture
def words(tmp_path):
    def read(figure):
        plots.save(figure, Destination(str(tmp_path / "plot.svg")))
        return "\n".join(ElementTree.parse(tmp_path / "plot.svg").getroot().itertext())

    return read


@pytest.mark.parametrize(("suffix", "magic"), [("png", b"\x89PNG"), ("PDF", b"%PDF"), ("svg", b"<?xml")])
def test_each_format_is_written_and_repeats_byte_for_byte(tmp_path, suffix, magic):
    paths = [tmp_path / f"{name}.{suffix}" for name in "ab"]
    for path in paths:
        plots.save(plots.marginals_figure(marginals(["p"])), Destination(str(path)))
    assert paths[0].read_bytes().startswith(magic)
    assert paths[0].read_bytes() == paths[1].read_bytes()


def test_ids_are_drawn_as_they_are_whatever_the_matplotlibrc(words):
    name = r"$\nosuch{$"
    result, ranking = marginals(AWKWARD_IDS, model=name), ranked(knockouts(AWKWARD_IDS))
    with matplotlib.rc_context({"text.usetex": True}):
        assert words(plots.marginals_figure(result)).count(name) == 2
        assert words(plots.knockouts_figure(result, ranking)).count(name) == 2
        assert words(plots.knockouts_figure(result, ranking, "flux")).count(name) == 3
        assert name in words(plots.entropies_figure([records.result_record(result)]))


def test_a_large_model_shows_large_fluxes_that_are_neither_repeats_nor_loops():
    result = marginals("abcde", preprocessing=SUMMARY | {"at_stand_in": ["e"]})
    rows = list(result.marginals)
    rows[3] = replace(rows[2], reaction="d", mean=-rows[2].mean)
    assert choose_reactions(replace(result, marginals=tuple(rows)), most=2) == ["b", "c"]


def test_two_results_are_overlaid():
    first, second = marginals("pq"), marginals("qp")
    free, blocked = draw_density_grid(Figure(), {"bp": first, "mc": second}, ["q", "shut"])
    assert [round(line.get_xdata().max()) for line in free.lines] == [2, 1]
    assert blocked.texts[0].get_text() == "blocked"


def test_the_histogram_of_means_recovers_a_power_law():
    centres, heights = draw_mean_histogram(Figure().subplots(), np.geomspace(1e-3, 1, 2000))
    assert np.polyfit(np.log(centres), np.log(heights), 1)[0] == pytest.approx(-1, abs=0.03)


def test_the_strongest_are_named_in_order_at_their_values():
    axes = Figure().subplots()
    draw_strongest(axes, knockouts("abcde"), most=2)
    assert [label.get_text() for label in axes.get_yticklabels()] == ["e", "d"]
    assert [line.get_xydata().tolist() for line in axes.lines] == [[[-5, 0]], [[-4, 1]]]


def test_delta_s_is_drawn_against_the_chosen_statistic():
    axes = Figure().subplots()
    draw_against_flux(axes, knockouts("ab"), "mode")
    assert axes.collections[0].get_offsets().tolist() == [[2, -2], [1, -1]]


def test_what_cannot_be_drawn_is_said(words):
    result, lethal = marginals(converged=False), KnockoutRow("ATPM", "infeasible")
    text = words(plots.knockouts_figure(result, ranked([*knockouts(), lethal])))
    assert "Nothing is left of the flux space (1): ATPM." in text
    assert "NOT CONVERGED" in text
    face = KnockoutRow("p", "lower_dimension", dimension_lost=1, entropy=math.log(10))
    assert "dimensions lost" in words(plots.knockouts_figure(result, ranked([face])))
    assert "No knockout" in words(plots.knockouts_figure(result, ranked([])))
    assert "no one flux" in words(
        plots.knockouts_figure(result, ranked([KnockoutRow("g", "ok", -1.0)]), "flux")
    )
    assert "No flux is free" in words(plots.marginals_figure(marginals([])))
    assert "No free flux" in words(plots.marginals_figure(marginals([]), "means"))
    assert "No model" in words(
        plots.entropies_figure([records.failure_record(Failure("x", "bp", "Bad.", 3))])
    )
