"""A first pass over the XML: refuse what is unsafe, and cut out what libsbml would be slow to read."""

import re
from collections import Counter
from dataclasses import dataclass
from xml.parsers import expat

from metavol.errors import InputError
from metavol.io import limits
from metavol.io.sbml.asides import Aside, Association, Found, Groups, Notes
from metavol.io.sbml.mathml.values import TRUTHS, check_element, check_number

_ASIDES = {"annotation", "notes", "geneProductAssociation", "listOfGroups", "listOfLayouts"}
_TAG = re.compile(rb"""<(?:[^>"']++|"[^"]*+"|'[^']*+')*+>""")
_WEB_PAGE = re.compile(r"<(!doctype\s+html|html|head|body)\b", re.IGNORECASE)
_DECLARATION = re.compile(r"\A\s*+<\?xml\s[^>]*>")
# Most of a published file, and quicker to drop unparsed. One that holds a comment is left to the parser.
_RDF = re.compile(r"<rdf:RDF\b[^<]*+(?:<(?![!?]|/?rdf:RDF|/annotation)[^<]*+)*+</rdf:RDF>")
# Truth values as a Python script writes them.
_CAPITALS = re.compile(
    "=[\"'](?=[TF])(?:" + "|".join(f"(?<={name}=.)" for name in TRUTHS) + ")(?i:true|false)[\"']"
)


@dataclass(frozen=True)
class Skimmed:
    """The document without its asides, on the same lines, with what the pass saw."""

    text: str
    found: Found
    # How often each element occurs in `text`, and the attributes lowerFluxBound and upperFluxBound.
    counts: Counter[str]


def skim(text: str) -> Skimmed:
    """Check that the text is well-formed SBML within the limits, with no entities."""
    if _WEB_PAGE.search(text[:2000]) and not re.search(r"<(\w+:)?sbml\b", text[:2000]):
        raise InputError("It is a web page, not a model. Download the raw file, not the page that shows it.")
    # The text is decoded already, so its declaration no longer holds.
    text = _RDF.sub(_blank, _DECLARATION.sub(_blank, text, count=1))
    data = _CAPITALS.sub(lambda match: match[0].lower(), text).encode()
    skimmer = _Skimmer(data)
    try:
        skimmer.parser.Parse(data, True)
    except expat.ExpatError as error:
        raise InputError(
            f"Its XML breaks at line {error.lineno} ({expat.ErrorString(error.code)}). "
            "It may be cut short or edited by mistake."
        ) from None
    kept = b"".join([b'<?xml version="1.0" encoding="UTF-8"?>', *skimmer.kept, data[skimmer.position :]])
    return Skimmed(kept.decode(), skimmer.found, skimmer.counts)


def _blank(match: re.Match[str]) -> str:
    return "\n" * match[0].count("\n")


class _Skimmer:
    def __init__(self, data: bytes) -> None:
        self.data, self.position = data, 0
        self.kept: list[bytes] = []
        self.found = Found()
        self.counts: Counter[str] = Counter()
        self.path: list[str] = []
        self.elements = self.formula_start = 0
        self.reaction = self.number_type = ""
        # The pieces of the latest <cn>.
        self.number: list[str] = []
        # The element that is being cut out, with its depth and its offset.
        self.aside: Aside | None = None
        self.depth = self.offset = 0
        self.parser = expat.ParserCreate("utf-8")
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.StartDoctypeDeclHandler = _refuse_doctype

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        self.path.append(name)
        self.elements += 1
        if len(self.path) > limits.MAX_NESTING or self.elements > limits.MAX_ITEMS:
            deepest = (
                limits.MAX_BRACKETS
                if self.aside and name in ("and", "or", "geneProductRef", "gene")
                else limits.MAX_NESTING
            )
            limits.check("levels of nesting in its XML", len(self.path), deepest)
            limits.check("XML elements", self.elements, limits.MAX_ITEMS)
        if self.aside:
            if name == "fluxBalance":
                self.counts[name] += 1
            self.aside.start(name, attributes)
        elif len(self.path) == 1 and name != "sbml":
            raise InputError(f"It is XML, but not SBML: it starts with <{name[:60]}>.")
        elif name in _ASIDES or self.path[-2:] == ["kineticLaw", "math"]:
            self._open_aside(name)
        else:
            self._check(name, attributes)

    def _check(self, name: str, attributes: dict[str, str]) -> None:
        self.counts[name] += 1
        check_element(name, attributes, self.parser.CurrentLineNumber)
        if name == "cn":
            self.number_type, self.number = attributes.get("type", "real"), []
            self.parser.CharacterDataHandler = self.number.append
        elif name == "sep":
            self.number.append("|")
        if name == "reaction":
            self.reaction = attributes.get("id", "")
            self.counts.update(
                key[-14:] for key, value in attributes.items() if value and key.endswith("FluxBound")
            )
            limits.check_shape(self.counts["species"], self.counts[name])
        # libsbml nests a long sum two terms at a time, and then recurses over it.
        if name == "math":
            self.formula_start = self.elements
        size = (
            self.elements - self.formula_start if "math" in self.path else len(attributes.get("formula", ""))
        )
        limits.check("parts in one formula", size, limits.MAX_FORMULA_PARTS)

    def _open_aside(self, name: str) -> None:
        kind = Aside
        if name == "geneProductAssociation" or self.path[-2:] == ["model", "annotation"]:
            kind = Association
        elif self.path[-2:] == ["reaction", "notes"]:
            kind = Notes
        elif name == "listOfGroups":
            kind = Groups
        self.aside = kind(self.found, self.reaction)
        self.depth, self.offset = len(self.path), self.parser.CurrentByteIndex
        if isinstance(self.aside, Notes):
            self.parser.CharacterDataHandler = self.aside.pieces.append

    def _end(self, name: str) -> None:
        name = self.path.pop()
        if self.aside:
            self.aside.end(name)
            if len(self.path) < self.depth:
                self._close_aside()
        elif name == "cn":
            self.parser.CharacterDataHandler = None
            check_number(self.number_type, "".join(self.number), self.parser.CurrentLineNumber)

    def _close_aside(self) -> None:
        opening, end = _TAG.match(self.data, self.offset), self.parser.CurrentByteIndex
        if not (opening and opening[0].endswith(b"/>")):
            end = self.data.index(b">", end) + 1
        self.kept += [
            self.data[self.position : self.offset],
            b"\n" * self.data.count(b"\n", self.offset, end),
        ]
        self.position, self.aside = end, None
        self.parser.CharacterDataHandler = None


def _refuse_doctype(name: str, system: str | None, public: str | None, has_subset: int) -> None:
    if system or public or has_subset:
        raise InputError(
            "It has a DOCTYPE that can define entities, which SBML does not use and metavol does not "
            "expand. Remove the DOCTYPE."
        )
