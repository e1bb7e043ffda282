"""Reading an Escher map, as https://escher.github.io/escher/jsonschema/1-0-0 defines it.

Whatever the drawing needs is required. What it can do without, such as a name or a gene rule, may be missing,
and keys that the schema lacks are passed over, since other editors add their own.
"""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from metavol.errors import InputError, UsageError
from metavol.io import limits
from metavol.io.cobra.syntax import as_mapping, parse_json
from metavol.io.draft.labels import clean_label
from metavol.io.error_context import quoted, reading
from metavol.io.files.source import read_source
from metavol.io.files.text import decode
from metavol.io.numbers import parse_number

EXAMPLE_MAP = "example:e_coli_core"
_ADVICE = f"Save one from Escher with Map > Save map JSON, or try --map {EXAMPLE_MAP}."
# The largest published maps are under 100,000 units across. Far beyond that, nothing could be seen.
_LARGEST_NUMBER = 1e7

# A point on the map is x + iy, with y running down.
Point = complex
Entry = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Node:
    """A metabolite, or with no `metabolite` a marker at which a reaction's segments join."""

    position: Point
    metabolite: str = ""
    name: str = ""
    label_position: Point = 0j
    is_primary: bool = False


@dataclass(frozen=True)
class Segment:
    """A cubic Bézier curve between two nodes."""

    start: Node
    controls: tuple[Point, Point]
    end: Node


@dataclass(frozen=True, eq=False)
class MapReaction:
    """`coefficients` are by metabolite, in the map's direction. `genes` has their ids and names."""

    id: str
    name: str
    label_position: Point
    coefficients: Mapping[str, float]
    genes: frozenset[str]
    segments: tuple[Segment, ...]


@dataclass(frozen=True, eq=False)
class EscherMap:
    """`source` is the file's name as the user gave it."""

    source: str
    reactions: tuple[MapReaction, ...]
    metabolites: tuple[Node, ...]
    headings: tuple[tuple[Point, str], ...]


def read_map(source: str | os.PathLike[str]) -> EscherMap:
    """Read a path, which may be compressed, or `example:e_coli_core`."""
    if not isinstance(source, str | os.PathLike):
        raise UsageError(f"A map is the path of an Escher map, not a {type(source).__name__}.")
    if isinstance(source, str) and source.startswith("example:"):
        if source.casefold() != EXAMPLE_MAP:
            raise UsageError(f"There is no map {source}. The one example is {EXAMPLE_MAP}.")
        name, data = source, files(__package__).joinpath("e_coli_core.json").read_bytes()
    else:
        file = read_source(source, limits.MAX_TABLE_BYTES)
        name, data = file.name, file.data
    with reading(f"the map {name}"):
        return _read_body(name, _find_body(data))


def _find_body(data: bytes) -> Entry:
    """The second of the file's two objects. The first only describes it."""
    text = "" if b"\0\0\0\0" in data else decode(data)
    if not text.lstrip().startswith(("[", "{")):
        raise InputError(f"It is not JSON, so it is no Escher map. {_ADVICE}")
    match parse_json(text):
        case [dict(), {"nodes": _, "reactions": _} as body]:
            return body
        case {"reactions": list(), "metabolites": list()}:
            raise InputError(f"It is a model, and no Escher map. {_ADVICE}")
        case _:
            raise InputError(f"It is JSON, but no Escher map. {_ADVICE}")


def _damaged(fault: str) -> InputError:
    return InputError(f"{fault}. Open the map in Escher, and save it again.")


def _entries(parent: Entry, key: str, kind: str) -> Iterator[tuple[str, Entry, str]]:
    """Each entry's key, the entry, and what a message calls it."""
    for name, entry in as_mapping(parent.get(key) or {}, f"Its `{key}`").items():
        owner = f"{kind} {quoted(name)}"
        yield name, as_mapping(entry, owner), owner


def _items(parent: Entry, key: str, owner: str) -> list[Entry]:
    items = parent.get(key) or []
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise _damaged(f"{owner} has no proper list of `{key}`")
    return items


def _number(entry: Any, key: str, owner: str) -> float:
    value = entry.get(key) if isinstance(entry, dict) else None
    number = parse_number(value) if isinstance(value, str) else None
    if number is None or not abs(number) < _LARGEST_NUMBER:
        raise _damaged(f"{owner} has no usable number for `{key}`")
    return number


def _point(entry: Any, owner: str, prefix: str = "") -> Point:
    return complex(_number(entry, f"{prefix}x", owner), _number(entry, f"{prefix}y", owner))


def _id(entry: Entry, owner: str) -> str:
    if not (text := clean_label(entry.get("bigg_id"))):
        raise _damaged(f"{owner} lacks a `bigg_id`")
    return text


def _read_node(entry: Entry, owner: str) -> Node:
    if entry.get("node_type") in ("midmarker", "multimarker"):
        return Node(_point(entry, owner))
    if entry.get("node_type") != "metabolite":
        raise _damaged(f"{owner} is neither a metabolite nor a marker")
    return Node(
        position=_point(entry, owner),
        metabolite=_id(entry, owner),
        name=clean_label(entry.get("name")),
        label_position=_point(entry, owner, "label_"),
        is_primary=entry.get("node_is_primary") is True,
    )


def _read_segment(entry: Entry, owner: str, nodes: Mapping[str, Node]) -> Segment:
    start, end = (nodes.get(str(entry.get(key))) for key in ("from_node_id", "to_node_id"))
    if start is None or end is None:
        raise _damaged(f"{owner} ends at a node that the map lacks")
    first = start.position if entry.get("b1") is None else _point(entry["b1"], owner)
    second = end.position if entry.get("b2") is None else _point(entry["b2"], owner)
    return Segment(start, (first, second), end)


def _read_reaction(entry: Entry, owner: str, nodes: Mapping[str, Node]) -> MapReaction:
    terms, genes = _items(entry, "metabolites", owner), _items(entry, "genes", owner)
    segments = _entries(entry, "segments", "Segment")
    return MapReaction(
        id=_id(entry, owner),
        name=clean_label(entry.get("name")),
        label_position=_point(entry, owner, "label_"),
        coefficients={_id(term, owner): _number(term, "coefficient", owner) for term in terms},
        genes=frozenset(clean_label(gene.get(key)) for gene in genes for key in ("bigg_id", "name")) - {""},
        segments=tuple(_read_segment(segment, name, nodes) for _, segment, name in segments),
    )


def _read_body(source: str, body: Entry) -> EscherMap:
    nodes = {key: _read_node(entry, owner) for key, entry, owner in _entries(body, "nodes", "Node")}
    reactions = [
        _read_reaction(entry, owner, nodes) for _, entry, owner in _entries(body, "reactions", "Reaction")
    ]
    if not any(reaction.segments for reaction in reactions):
        raise InputError("It draws no reaction. Add some in Escher, or choose another map.")
    labels = _entries(body, "text_labels", "Text label")
    return EscherMap(
        source=source,
        reactions=tuple(reactions),
        metabolites=tuple(node for node in nodes.values() if node.metabolite),
        headings=tuple((_point(entry, owner), clean_label(entry.get("text"))) for _, entry, owner in labels),
    )
