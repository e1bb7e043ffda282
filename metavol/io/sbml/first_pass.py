"""A first pass over the XML: refuse what is unsafe, and cut out what libsbml would be slow to read."""

import re
from collections import Counter
from dataclasses import dataclass
from xml.parsers import expat

from metavol.errors import InputError
from metavol.io import limits
from metavol.io.sbml.annotations import (
    Annotations,
    AssociationReader,
    ElementReader,
    GroupsReader,
    NotesReader,
)
from metavol.io.sbml.value_checks import BOOLEAN_ATTRIBUTES, check_element, check_number

_CUT_ELEMENTS = {"annotation", "notes", "geneProductAssociation", "listOfGroups", "listOfLayouts"}
_TAG = re.compile(rb"""<(?:[^>"']++|"[^"]*+"|'[^']*+')*+>""")
_WEB_PAGE = re.compile(r"<(!doctype\s+html|html|head|body)\b", re.IGNORECASE)
# How many characters at the start are searched for the tags of a web page.
_HEAD_LENGTH = 2000
_DECLARATION = re.compile(r"\A\s*+<\?xml\s[^>]*>")
# Most of a published file, and quicker to drop unparsed. One that holds a comment is left to the parser.
_RDF = re.compile(r"<rdf:RDF\b[^<]*+(?:<(?![!?]|/?rdf:RDF|/annotation)[^<]*+)*+</rdf:RDF>")
# Truth values as a Python script writes them.
_CAPITALIZED_BOOLEAN = re.compile(
    "=[\"'](?=[TF])(?:" + "|".join(f"(?<={name}=.)" for name in BOOLEAN_ATTRIBUTES) + ")(?i:true|false)[\"']"
)


@dataclass(frozen=True)
class Skimmed:
    """The document without the elements that were cut out, on the same lines, and what those held."""

    text: str
    annotations: Annotations
    # How often each element occurs in `text`, and the attributes lowerFluxBound and upperFluxBound.
    counts: Counter[str]


def skim(text: str) -> Skimmed:
    """Check that the text is well-formed SBML within the limits, with no entities."""
    if _WEB_PAGE.search(text[:_HEAD_LENGTH]) and not re.search(r"<(\w+:)?sbml\b", text[:_HEAD_LENGTH]):
        raise InputError("It is a web page, not a model. Download the raw file, not the page that shows it.")
    # The text is decoded already, so its declaration no longer holds.
    text = _RDF.sub(_line_feeds_only, _DECLARATION.sub(_line_feeds_only, text, count=1))
    data = _CAPITALIZED_BOOLEAN.sub(lambda match: match[0].lower(), text).encode()
    skimmer = _Skimmer(data)
    try:
        skimmer.parser.Parse(data, True)
    except expat.ExpatError as error:
        raise InputError(
            f"Its XML breaks at line {error.lineno} ({expat.ErrorString(error.code)}). "
            "It may be cut short or edited by mistake."
        ) from None
    kept = b"".join([b'<?xml version="1.0" encoding="UTF-8"?>', *skimmer.kept, data[skimmer.position :]])
    return Skimmed(kept.decode(), skimmer.annotations, skimmer.counts)


def _line_feeds_only(match: re.Match[str]) -> str:
    return "\n" * match[0].count("\n")


class _Skimmer:
    """expat's handlers for the pass. They check each element, and collect the bytes that are not cut out."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        # What remains of the data before `position`.
        self.kept: list[bytes] = []
        self.position = 0
        self.annotations = Annotations()
        self.counts: Counter[str] = Counter()
        # The names of the open elements, from the outermost.
        self.path: list[str] = []
        self.element_count = 0
        self.count_before_formula = 0
        self.reaction = ""
        # The type and the text of the latest <cn>, which is a number in MathML.
        self.number_type = ""
        self.number_pieces: list[str] = []
        # The reader of the element that is being cut out, with that element's depth and offset.
        self.cut_reader: ElementReader | None = None
        self.cut_depth = 0
        self.cut_offset = 0
        self.parser = expat.ParserCreate("utf-8")
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.StartDoctypeDeclHandler = _refuse_doctype

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        self.path.append(name)
        self.element_count += 1
        if len(self.path) > limits.MAX_NESTING or self.element_count > limits.MAX_ITEMS:
            is_in_gene_rule = self.cut_reader is not None and name in ("and", "or", "geneProductRef", "gene")
            deepest = limits.MAX_BRACKETS if is_in_gene_rule else limits.MAX_NESTING
            limits.check("levels of nesting in its XML", len(self.path), deepest)
            limits.check("XML elements", self.element_count, limits.MAX_ITEMS)
        if self.cut_reader:
            if name == "fluxBalance":
                self.counts[name] += 1
            self.cut_reader.start(name, attributes)
        elif len(self.path) == 1 and name != "sbml":
            raise InputError(f"It is XML, but not SBML: it starts with <{name[:60]}>.")
        elif name in _CUT_ELEMENTS or self.path[-2:] == ["kineticLaw", "math"]:
            self._start_cut(name)
        else:
            self._check(name, attributes)

    def _check(self, name: str, attributes: dict[str, str]) -> None:
        """Count and check an element that libsbml will read."""
        self.counts[name] += 1
        check_element(name, attributes, self.parser.CurrentLineNumber)
        if name == "cn":
            self.number_type = attributes.get("type", "real")
            self.number_pieces = []
            self.parser.CharacterDataHandler = self.number_pieces.append
        elif name == "sep":
            self.number_pieces.append("|")
        elif name == "reaction":
            self.reaction = attributes.get("id", "")
            for key, value in attributes.items():
                if value and key.endswith("FluxBound"):
                    self.counts[key[-len("lowerFluxBound") :]] += 1
            limits.check_shape(self.counts["species"], self.counts[name])
        elif name == "math":
            self.count_before_formula = self.element_count
        # libsbml nests a long sum two terms at a time, and then recurses over it.
        if "math" in self.path:
            formula_size = self.element_count - self.count_before_formula
        else:
            formula_size = len(attributes.get("formula", ""))
        limits.check("parts in one formula", formula_size, limits.MAX_FORMULA_PARTS)

    def _start_cut(self, name: str) -> None:
        reader_class = ElementReader
        if name == "geneProductAssociation" or self.path[-2:] == ["model", "annotation"]:
            reader_class = AssociationReader
        elif self.path[-2:] == ["reaction", "notes"]:
            reader_class = NotesReader
        elif name == "listOfGroups":
            reader_class = GroupsReader
        self.cut_reader = reader_class(self.annotations, self.reaction)
        self.cut_depth = len(self.path)
        self.cut_offset = self.parser.CurrentByteIndex
        if isinstance(self.cut_reader, NotesReader):
            self.parser.CharacterDataHandler = self.cut_reader.pieces.append

    def _end(self, name: str) -> None:
        name = self.path.pop()
        if self.cut_reader:
            self.cut_reader.end(name)
            if len(self.path) < self.cut_depth:
                self._end_cut()
        elif name == "cn":
            self.parser.CharacterDataHandler = None
            check_number(self.number_type, "".join(self.number_pieces), self.parser.CurrentLineNumber)

    def _end_cut(self) -> None:
        """Keep the data up to the element, and only the line feeds of the element itself."""
        opening_tag = _TAG.match(self.data, self.cut_offset)
        end = self.parser.CurrentByteIndex
        if not (opening_tag and opening_tag[0].endswith(b"/>")):
            end = self.data.index(b">", end) + 1
        self.kept.append(self.data[self.position : self.cut_offset])
        self.kept.append(b"\n" * self.data.count(b"\n", self.cut_offset, end))
        self.position = end
        self.cut_reader = None
        self.parser.CharacterDataHandler = None


def _refuse_doctype(name: str, system: str | None, public: str | None, has_subset: int) -> None:
    if system or public or has_subset:
        raise InputError(
            "It has a DOCTYPE that can define entities, which SBML does not use and metavol does not "
            "expand. Remove the DOCTYPE."
        )
