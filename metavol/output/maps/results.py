"""The scenes of marginals, of a comparison and of knockouts: what colour and label each reaction gets."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from metavol.analysis.compare.result import CompareResult, CompareRow
from metavol.analysis.results import KnockoutRow, MarginalsResult
from metavol.analysis.totals.notices import totals_notices
from metavol.io.maps.escher import MapReaction
from metavol.output import text
from metavol.output.maps.drawing import NEUTRAL, Look, draw_map, format_flux, widest_flux
from metavol.output.maps.fluxes import MapFlux, fluxes_on_map
from metavol.output.maps.knockouts import (
    NO_SCORE,
    Scale,
    choose_scale,
    describe_knockout,
    strongest_knockouts,
)
from metavol.output.maps.legend import Key, draw_legend
from metavol.output.maps.matching import MatchedMap
from metavol.output.maps.scene import Details, Panel, Scene

_FLUX, _IDLE = "#1f7fb8", "#c9ced6"
# Blue against orange, and dark against light, are told apart with any kind of colour vision.
_CHANGE_COLOURS = {
    "fell to half or less": "#0b5a9d",
    "fell": "#7fbde6",
    "no clear change": NEUTRAL,
    "rose": "#f5b562",
    "doubled or more": "#cf4f00",
    "reversed": "#3d1a4f",
}


def _flux_look(reaction: MapReaction, flux: MapFlux | None) -> Look:
    if flux is None:
        return Look(_IDLE, details=Details(reaction.id, (reaction.name, "The model lacks this reaction.")))
    details = Details(flux.title, (flux.equation, f"Flux: {flux.describe()}"), (flux.density,))
    if not flux.size:
        return Look(_IDLE, flux.size, details=details)
    return Look(_FLUX, flux.size, flux.directions, format_flux(flux.size), details=details)


def _draw_panels(
    matched: MatchedMap, looks: Mapping[MapReaction, Look], heading: str, colours: Mapping[str, str]
) -> dict[str, Panel]:
    """The map and its legend, which explains only the special looks that occur."""
    widest = widest_flux([look.size for look in looks.values()])
    colour = NEUTRAL if colours else _FLUX
    widths = [(Look(colour, widest / part, (1,)), format_flux(widest / part)) for part in (100, 10)]
    widths.append((Look(colour, widest, (1,)), f"{format_flux(widest)} or more"))
    shown = looks.values()
    special = [
        (Look(colour, widest / 20, (1, -1)), "either direction", any(len(x.directions) > 1 for x in shown)),
        (Look(_IDLE, 0.0), "no flux", any(x.size == 0 for x in shown)),
        (Look(_IDLE), "no value, or not in the model", any(x.size is None for x in shown)),
    ]
    by_colour = [(Look(shade, widest / 4), meaning) for meaning, shade in colours.items()]
    if cut := next((look for look in shown if look.is_cut), None):
        special.append((Look(cut.colour, 0.0, is_cut=True), "stopped", True))
    keys: list[Key] = [
        ("Mean |flux|", widths + [(look, meaning) for look, meaning, occurs in special if occurs]),
        (heading, by_colour),
    ]
    drawing = draw_map(matched.map, looks, widest)
    return {"drawing": drawing, "legend": draw_legend(keys, widest, drawing.text_growth)}


def marginals_scene(matched: MatchedMap, result: MarginalsResult) -> Scene:
    """Each flux's size and direction."""
    fluxes = fluxes_on_map(matched, result)
    looks = {reaction: _flux_look(reaction, fluxes.get(reaction)) for reaction in matched.map.reactions}
    return Scene(
        kind="Fluxes",
        title=f"{text.title_with_profile(result)}: fluxes",
        caption="Width and number give the mean size of each flux, in the model's units.",
        converged=result.converged,
        caveats=tuple(totals_notices(result)),
        **_draw_panels(matched, looks, "", {}),
    )


def _name_change(a: MapFlux | None, b: MapFlux | None, row: CompareRow) -> str:
    """A key of `_CHANGE_COLOURS`."""
    if not row.changed:
        return "no clear change"
    if a and b and len(a.directions) == len(b.directions) == 1 and a.directions != b.directions:
        return "reversed"
    before, after = ((flux and flux.size) or 0.0 for flux in (a, b))
    if after > before:
        return "doubled or more" if after >= 2 * before else "rose"
    return "fell to half or less" if 2 * after <= before else "fell"


def _change_look(
    reaction: MapReaction, a: MapFlux | None, b: MapFlux | None, rows: Mapping[str, CompareRow]
) -> Look:
    """B's flux, coloured by its change. A reaction that one model lacks has a flux of 0 there."""
    flux = b or a
    if flux is None:
        return _flux_look(reaction, None)
    # B's reaction has no row under its own id if it is paired with one of A's that the map did not find.
    row = rows.get((a or flux).row.reaction)
    if row is None:
        return Look(_IDLE, details=Details(flux.title, ("Not compared.",)))
    sides = (("A", a), ("B", b))
    lines = [flux.equation, *(f"{name}: {x.describe() if x else 'not in the model'}" for name, x in sides)]
    # Models that spell the reaction differently give it a row each, and neither row compares the two.
    is_compared = row.p_greater is not None and not (a and b and row.status_b == "absent")
    # The row compares signed fluxes, so both models must write the reaction the same way round.
    is_compared &= not (a and b and a.match.orientation != b.match.orientation)
    lines.append(f"P(B > A) = {row.p_greater:.2f}" if is_compared else "Not compared.")
    details = Details(flux.title, tuple(lines), tuple(x.density if x else 0.0 for _, x in sides))
    before, after = (x.size if x else 0.0 for _, x in sides)
    if before is None or after is None or not (before or after):
        return Look(_IDLE, None if None in (before, after) else 0.0, details=details)
    if not is_compared:
        label = f"{format_flux(before)}→{format_flux(after)} (not compared)"
        return Look(NEUTRAL, after, b.directions if b else (), label, details=details)
    change = _name_change(a, b, row)
    label = format_flux(after)
    if (change != "no clear change" or not after) and format_flux(before) != label:
        label = f"{format_flux(before)}→{label}"
    colour = _CHANGE_COLOURS[change if after else "fell to half or less"]
    return Look(colour, after, b.directions if b else (), label, not after, details)


def comparison_scene(matched_a: MatchedMap, matched_b: MatchedMap, result: CompareResult) -> Scene:
    """B's fluxes, coloured by their change from A. One map is matched with each side's model."""
    a, b = fluxes_on_map(matched_a, result.a), fluxes_on_map(matched_b, result.b)
    rows = {row.reaction: row for row in result.reactions}
    looks = {item: _change_look(item, a.get(item), b.get(item), rows) for item in matched_a.map.reactions}
    name_a, name_b = text.side_names(result)
    caption = (
        "Width and arrows show B's fluxes, and numbers their mean size, as A→B. A change is clear where its "
        f"probability reaches {result.threshold:g}."
    )
    return Scene(
        kind="Changes",
        title=f"{name_b} (B) against {name_a} (A)",
        caption=caption,
        converged=result.converged,
        caveats=tuple(dict.fromkeys((*totals_notices(result.a), *totals_notices(result.b)))),
        **_draw_panels(matched_a, looks, "From A to B", _CHANGE_COLOURS),
    )


def _knockout_look(look: Look, row: KnockoutRow | None, scale: Scale) -> Look:
    """The wild type's look, with the knockout's colour and number."""
    band, label = scale.band_and_label(row) if row else (NO_SCORE, "")
    line = describe_knockout(row) if row else "No knockout of this screen shuts it."
    assert look.details is not None
    details = replace(look.details, lines=(*look.details.lines, line))
    if look.size == 0 or (look.size is None and band == NO_SCORE):
        return replace(look, details=details)
    return replace(look, colour=scale.colours[band], label=label, details=details)


def knockouts_scene(matched: MatchedMap, wild_type: MarginalsResult, rows: Sequence[KnockoutRow]) -> Scene:
    """The wild type's fluxes, each coloured by the strongest of the knockouts that confine it."""
    of_genes = bool(wild_type.provenance["options"].get("genes"))
    scale = choose_scale(rows)
    strongest = strongest_knockouts(matched.network, rows, of_genes, scale)
    fluxes = fluxes_on_map(matched, wild_type)
    looks = {}
    for reaction in matched.map.reactions:
        flux = fluxes.get(reaction)
        look = _flux_look(reaction, flux)
        looks[reaction] = _knockout_look(look, strongest.get(flux.match.column), scale) if flux else look
    kind = "Gene knockouts" if of_genes else "Knockouts"
    factors = ", ".join(f"{x:g}" for x in sorted({row.factor for row in rows if row.factor is not None}))
    caption = (
        f"Width and arrows show the wild type's fluxes. Colour and number give {scale.meaning} by the "
        f"strongest knockout that hits the reaction{f', at --factor {factors}' if factors else ''}."
    )
    used = {look.colour for look in looks.values()}
    colours = {band: x for band, x in scale.colours.items() if band in scale.bands or x in used}
    return Scene(
        kind=kind,
        title=f"{text.title_with_profile(wild_type)}: {kind.lower()}",
        caption=caption,
        converged=wild_type.converged,
        caveats=tuple(totals_notices(wild_type)),
        **_draw_panels(matched, looks, scale.heading, colours),
    )
