"""Ranked ΔS, and ΔS against the wild type's flux."""

import math
from collections.abc import Sequence
from statistics import median
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from metavol.analysis.results import EntropyResult, KnockoutRow
from metavol.errors import listing
from metavol.network import Floats
from metavol.output.plots.canvas import (
    COLOURS,
    DISAGREEMENT_NOTE,
    NO_MATH,
    draw_message,
    label_rows,
    mark_disagreement,
    new_figure,
    styled,
)
from metavol.output.ranking import Ranking, severity
from metavol.output.text import shorten_middle

MOST_NAMED = 25
# Past this ratio of the largest flux to the median, a linear axis would crowd most points into its corner.
_SPREAD_FOR_LOGARITHMS = 20
# About the room that a name's letter and line take, as shares of the axes.
_LETTER_WIDTH = 0.016
_LINE_HEIGHT = 0.028
# A name may run a little past the right edge, which is at 1.
_RIGHT_LIMIT = 1.05
# On a longer curve the markers would run together.
_MOST_MARKERS = 200
_DELTA_S_LABEL = "ΔS (nats)"
_STATUS_MEANINGS = {
    "infeasible": "Nothing is left of the flux space",
    "lower_dimension": "Only a face is left",
    "not_converged": "NOT CONVERGED",
    "dropped": "Dropped by preprocessing",
    "in_loop": "Projected out with a loop",
}


class _Point(NamedTuple):
    """A knockout in the plot of ΔS against the size of the wild type's flux."""

    flux_size: float
    delta_s: float
    name: str


def _by_factor(rows: Sequence[KnockoutRow]) -> list[tuple[list[Any], dict[str, Any]]]:
    """The rows that have a ΔS, strongest first, as one series a factor, each with its colour and label."""
    series: dict[float | None, list[KnockoutRow]] = {}
    for row in sorted((row for row in rows if row.delta_s is not None), key=severity):
        series.setdefault(row.factor, []).append(row)
    factors = sorted(series, key=lambda factor: factor or 0.0)
    return [
        (series[factor], {"color": COLOURS[place % len(COLOURS)], "label": f"factor {factor}"})
        for place, factor in enumerate(factors)
    ]


def draw_strongest(axes: Axes, rows: Sequence[KnockoutRow], most: int = MOST_NAMED) -> None:
    """The targets with the lowest ΔS, by name. An error bar spans two standard errors each way."""
    with_delta_s = sorted((row for row in rows if row.delta_s is not None), key=severity)
    targets = list(dict.fromkeys(row.target for row in with_delta_s))[:most]
    for series, series_style in _by_factor(with_delta_s):
        for row in (row for row in series if row.target in targets):
            place = targets.index(row.target)
            colour = series_style["color"]
            fill = colour if row.status == "ok" and row.checked is not False else "white"
            axes.hlines(place, row.delta_s, 0, color=colour, alpha=0.25, linewidth=3)
            error_bar = 2 * row.stderr if row.stderr else None
            axes.errorbar(
                row.delta_s, place, xerr=error_bar, fmt="o", ms=5, color=colour, mfc=fill, capsize=2
            )
    label_rows(axes, targets, {row.target for row in with_delta_s if row.checked is False})
    axes.set_xlabel(_DELTA_S_LABEL)
    axes.margins(x=0.03)


def draw_rank_curve(axes: Axes, rows: Sequence[KnockoutRow], **line_style: Any) -> None:
    """Every ΔS against its rank."""
    for series, series_style in _by_factor(rows):
        style: dict[str, Any] = {
            "marker": "o" if len(series) <= _MOST_MARKERS else "",
            "markersize": 3,
            "linewidth": 1.2,
        }
        axes.plot(
            range(1, len(series) + 1), [row.delta_s for row in series], **(style | series_style | line_style)
        )
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    axes.set(xlabel="rank", ylabel=_DELTA_S_LABEL)
    axes.grid()


def draw_against_flux(
    axes: Axes, rows: Sequence[KnockoutRow], statistic: str = "mean", labelled: int = 8, **point_style: Any
) -> None:
    """ΔS against the size of the wild type's `mean` or `mode`. The strongest are named, room permitting."""
    all_points = []
    for series, series_style in _by_factor(rows):
        points = []
        for row in series:
            flux = getattr(row, f"wild_{statistic}")
            if flux is not None:
                points.append(
                    _Point(abs(flux), row.delta_s, mark_disagreement(row.target, row.checked is False))
                )
        style: dict[str, Any] = {"s": 16, "alpha": 0.7, "linewidths": 0} | series_style | point_style
        axes.scatter([point.flux_size for point in points], [point.delta_s for point in points], **style)
        all_points += points
    sizes = [point.flux_size for point in all_points if point.flux_size > 0]
    if sizes and max(sizes) > _SPREAD_FOR_LOGARITHMS * median(sizes):
        axes.set_xscale("symlog", linthresh=10 ** math.floor(math.log10(median(sizes) / 3)))
    axes.set(xlabel=f"|{statistic}| of the wild type's flux", ylabel=_DELTA_S_LABEL)
    axes.grid()
    if all_points:
        _name_points(axes, sorted(all_points, key=lambda point: point.delta_s), labelled)


def _has_room(position: Floats, side: int, width: float, occupied: Floats) -> bool:
    """Whether a name on this `side` of a point, 1 for right and −1 for left, stays inside and covers nothing.

    Positions and the name's `width` are shares of the axes. `occupied` is (k, 2).
    """
    ahead = side * (occupied[:, 0] - position[0])
    vertical_gap = np.abs(occupied[:, 1] - position[1])
    is_covered = (ahead > _LETTER_WIDTH / 3) & (ahead < width) & (vertical_gap < _LINE_HEIGHT)
    return not is_covered.any() and 0 < position[0] + side * width < _RIGHT_LIMIT


def _name_points(axes: Axes, points: Sequence[_Point], most: int) -> None:
    """Name the leading points, each on a side where its name covers no other point or name."""
    axes.autoscale_view()
    to_shares = axes.transScale + axes.transLimits
    positions = to_shares.transform([(point.flux_size, point.delta_s) for point in points])
    occupied = positions
    named_positions: list[Floats] = []
    for point, position in zip(points[: 3 * most], positions, strict=False):
        label = shorten_middle(point.name, 20)
        width = _LETTER_WIDTH * (len(label) + 2)
        for side in (1, -1):
            is_apart = all(np.abs(position - named).max() > _LINE_HEIGHT for named in named_positions)
            if is_apart and len(named_positions) < most and _has_room(position, side, width, occupied):
                axes.annotate(
                    label,
                    (point.flux_size, point.delta_s),
                    xytext=(5 * side, 0),
                    textcoords="offset points",
                    ha="left" if side > 0 else "right",
                    va="center",
                    size=7.5,
                    **NO_MATH,
                )
                label_end = position[0] + side * width, position[1]
                occupied = np.vstack([occupied, np.linspace(position, label_end, 10)])
                named_positions.append(position)


def draw_dimensions_lost(axes: Axes, rows: Sequence[KnockoutRow], most: int = MOST_NAMED) -> None:
    """For knockouts that leave only a face, and so have no ΔS."""
    faces = sorted((row for row in rows if row.dimension_lost), key=severity)[:most]
    axes.barh(range(len(faces)), [row.dimension_lost or 0 for row in faces], height=0.6)
    label_rows(axes, [row.target for row in faces])
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_xlabel("dimensions lost")


def _list_targets(heading: str, count: int, rows: Sequence[KnockoutRow]) -> str:
    """A sentence that counts some knockouts, and names the first few."""
    names = list(dict.fromkeys(shorten_middle(row.target, 24) for row in rows))
    return f"{heading} ({count:,}): {listing(names, 6)}." if names else f"{heading} ({count:,})."


def _footnote(ranking: Ranking, rows: Sequence[KnockoutRow]) -> str:
    """The knockouts that the plot leaves out, or that are in doubt."""
    notes = []
    for status, meaning in _STATUS_MEANINGS.items():
        if count := ranking.statuses[status]:
            notes.append(_list_targets(meaning, count, [row for row in rows if row.status == status]))
    if len(rows) < ranking.statuses.total():
        notes.append(f"Drawn from the strongest {len(rows):,} of {ranking.statuses.total():,} knockouts.")
    if ranking.doubtful:
        doubtful = [row for row in rows if row.checked is False]
        notes.append(_list_targets(DISAGREEMENT_NOTE.strip(" ."), ranking.doubtful, doubtful))
    return " ".join(notes)


@styled()
def knockouts_figure(wild_type: EntropyResult, ranking: Ranking, kind: str = "ranked") -> Figure:
    """The `ranked` ΔS, or ΔS against the wild type's `flux`. The foot names the knockouts that have no ΔS."""
    rows = ranking.strongest()
    with_delta_s = [row for row in rows if row.delta_s is not None]
    height = 4.4 if kind == "flux" else 2.4 + 0.14 * min(len(rows), MOST_NAMED)
    figure = new_figure(9.5, height, wild_type, _footnote(ranking, rows))
    if not with_delta_s and kind != "flux" and ranking.statuses["lower_dimension"]:
        draw_dimensions_lost(figure.subplots(), rows)
    elif not with_delta_s:
        draw_message(figure.subplots(), "No knockout has a ΔS.")
    elif kind != "flux":
        strongest_axes, curve_axes = figure.subplots(1, 2, width_ratios=(3, 2))
        draw_strongest(strongest_axes, with_delta_s)
        draw_rank_curve(curve_axes, with_delta_s)
        strongest_axes.set_title("The strongest knockouts")
        curve_axes.set_title(f"All {len(with_delta_s):,}")
    elif any(row.wild_mean is not None for row in with_delta_s):
        for axes, statistic in zip(figure.subplots(1, 2, sharey=True), ("mean", "mode"), strict=True):
            draw_against_flux(axes, with_delta_s, statistic)
    else:
        draw_message(figure.subplots(), "These targets are not single reactions, so they have no one flux.")
    if len({row.factor for row in with_delta_s}) > 1 and figure.axes[-1].has_data():
        figure.axes[-1].legend()
    return figure
