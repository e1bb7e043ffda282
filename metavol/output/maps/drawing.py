"""The shapes of a map whose reactions each have a look."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from metavol.io.maps.escher import EscherMap, MapReaction, Node, Point
from metavol.output.maps.labels import spread_labels
from metavol.output.maps.scene import FAINT, INK, PAPER, Details, Dot, Group, Panel, Polygon, Stroke, Text
from metavol.output.text import format_number, shorten_end

NEUTRAL = "#a3abb5"
_THINNEST, _THICKEST = 3.5, 34.0
# A branch to a cofactor is this share of its reaction's width, so that the main route stands out.
_COFACTOR_SHARE = 0.4
# The widest line goes to this quantile of the fluxes, so that water or one loop does not dwarf all else.
_WIDEST_QUANTILE = 0.9
_PRIMARY_RADIUS, _COFACTOR_RADIUS = 15.0, 7.0
# A map's names replace its ids if none is longer than this. Longer ones were not placed to be shown.
_LONGEST_SHOWN_NAME = 20
_LONGEST_LABEL = 60
_MARGIN = 50.0
# A curve is cut short at one of so many even steps of its parameter.
_CURVE_STEPS = 40

Curve = tuple[Point, ...]


@dataclass(frozen=True)
class Look:
    """How to draw a reaction. `size` is its mean |v|, or None if that is not known.

    `directions` has 1 if it runs as the map writes it, and −1 if in reverse. It has both if the direction is
    uncertain, and neither if there is none to show. `is_cut` crosses it out.
    """

    colour: str
    size: float | None = None
    directions: tuple[int, ...] = ()
    label: str = ""
    is_cut: bool = False
    details: Details | None = None


def widest_flux(sizes: Sequence[float | None]) -> float:
    """The flux that gets the widest line: a round number."""
    ordered = sorted(size for size in sizes if size) or [1.0]
    size = ordered[int(_WIDEST_QUANTILE * len(ordered))]
    power = 10.0 ** math.floor(math.log10(size))
    return next((step * power for step in (1, 2, 3, 5) if step * power >= size), 10 * power)


def format_flux(size: float) -> str:
    """Two digits, which is all that a label has room for."""
    return format_number(size, 2)


def _cut_short(curve: Curve, distance: float) -> Curve:
    """The curve up to where it is this far from its end, by de Casteljau's rule. A fifth is always kept."""
    a, b, c, d = curve
    for step in range(_CURVE_STEPS, _CURVE_STEPS // 5 - 1, -1):
        t = step / _CURVE_STEPS
        ab, bc, cd = a + t * (b - a), b + t * (c - b), c + t * (d - c)
        abc, bcd = ab + t * (bc - ab), bc + t * (cd - bc)
        end = abc + t * (bcd - abc)
        if abs(end - d) >= distance:
            break
    return a, ab, abc, end


def _with_arrowhead(curve: Curve, clearance: float, width: float) -> tuple[Curve, tuple[Point, ...]]:
    """The curve cut short, and the corners of a head that points at its end from `clearance` away."""
    length, half_width = 15 + 0.9 * width, 6 + 0.75 * width
    shaft = _cut_short(curve, clearance + length)
    base = shaft[-1]
    heading = (curve[-1] - base) / (abs(curve[-1] - base) or 1.0)
    tip = curve[-1] - clearance * heading
    base = tip - length * heading
    return (*shaft[:-1], base + heading), (
        tip,
        base + 1j * half_width * heading,
        base - 1j * half_width * heading,
    )


def _radius(node: Node) -> float:
    if not node.metabolite:
        return 0.0
    return _PRIMARY_RADIUS if node.is_primary else _COFACTOR_RADIUS


def _arrow_targets(reaction: MapReaction, direction: int) -> set[Node]:
    """What the reaction makes as it runs this way. If none is drawn, as in secretion, its loose end."""
    ends = Counter(node for segment in reaction.segments for node in (segment.start, segment.end))
    products = {node for node in ends if direction * reaction.coefficients.get(node.metabolite, 0.0) > 0}
    return products or {node for node, segments in ends.items() if segments == 1 and not node.metabolite}


def _cross(centre: Point, colour: str) -> Stroke:
    arms = (17 + 17j, 17 - 17j)
    return Stroke(
        tuple((centre - arm, centre - arm, centre + arm, centre + arm) for arm in arms), colour, 8.0
    )


def draw_reaction(reaction: MapReaction, look: Look, widest: float) -> Group:
    """Its lines and arrowheads, without its label. Width goes with the square root of the flux."""
    full_width = max(_THINNEST, _THICKEST * math.sqrt(min(1.0, (look.size or 0.0) / widest)))
    is_uncertain = len(look.directions) > 1
    targets = {node for direction in look.directions for node in _arrow_targets(reaction, direction)}
    nodes = [node for segment in reaction.segments for node in (segment.start, segment.end)]
    has_main_route = any(node.is_primary for node in nodes)
    curves_by_width: dict[float, list[Curve]] = {}
    heads = []
    for segment in reaction.segments:
        is_cofactor = any(node.metabolite and not node.is_primary for node in (segment.start, segment.end))
        width = max(_THINNEST, _COFACTOR_SHARE * full_width) if is_cofactor and has_main_route else full_width
        curve: Curve = (segment.start.position, *segment.controls, segment.end.position)
        for node in (segment.end, segment.start):
            if node in targets:
                curve, corners = _with_arrowhead(curve, _radius(node) + 4, width)
                heads.append(Polygon(corners, PAPER if is_uncertain else look.colour, look.colour))
            curve = curve[::-1]
        curves_by_width.setdefault(width, []).append(curve)
    dashes = (14.0, 9.0) if is_uncertain else (4.0, 9.0) if look.size is None else None
    strokes = [Stroke(tuple(curves), look.colour, width, dashes) for width, curves in curves_by_width.items()]
    if look.is_cut and nodes:
        markers = [node.position for node in nodes if not node.metabolite] or [
            node.position for node in nodes
        ]
        middle = sum(markers) / len(markers)
        strokes.append(_cross(min(markers, key=lambda marker: abs(marker - middle)), look.colour))
    return Group(tuple(strokes), tuple(heads))


def _draw_metabolites(nodes: Sequence[Node], shows_names: bool) -> Group:
    dots, texts = [], []
    for node in nodes:
        label = shorten_end(node.name if shows_names else node.metabolite, _LONGEST_LABEL)
        size, colour = (27.0 if shows_names else 22.0, INK) if node.is_primary else (18.0, FAINT)
        dots.append(Dot(node.position, _radius(node), PAPER, colour, 4.0 if node.is_primary else 2.0))
        texts.append(Text(node.label_position, label, size, colour))
    return Group(dots=tuple(dots), texts=tuple(texts))


def _label(reaction: MapReaction, look: Look, size: float) -> Text:
    is_active = bool(look.size or look.label)
    words = f"{shorten_end(reaction.id, _LONGEST_LABEL)} {look.label}".strip()
    return Text(reaction.label_position, words, size, INK if is_active else "#7b8591", is_active)


def draw_map(escher_map: EscherMap, looks: Mapping[MapReaction, Look], widest: float) -> Panel:
    """Thin lines lie on top of thick ones, and the metabolites on top of both."""
    shows_names = all(0 < len(node.name) <= _LONGEST_SHOWN_NAME for node in escher_map.metabolites)
    # Names take the room that a map of ids leaves to the labels of its reactions.
    label_size = 23.0 if shows_names else 27.0
    headings = (
        Text(at, shorten_end(text, _LONGEST_LABEL), 40.0, "#8a94a0", True) for at, text in escher_map.headings
    )
    background = Group(texts=tuple(headings))
    metabolites = _draw_metabolites(escher_map.metabolites, shows_names)
    ordered = sorted(looks.items(), key=lambda item: -(item[1].size or math.inf))
    labels = [_label(reaction, look, label_size) for reaction, look in ordered]
    labels = spread_labels(labels, (*background.texts, *metabolites.texts))
    reactions = (
        replace(draw_reaction(reaction, look, widest), texts=(label,), details=look.details)
        for (reaction, look), label in zip(ordered, labels, strict=True)
    )
    return Panel.around([background, *reactions, metabolites], _MARGIN)
