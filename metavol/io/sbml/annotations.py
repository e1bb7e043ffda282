"""Gene rules and subsystems, from wherever SBML files have kept them: notes, annotations and groups.

The first pass over the XML cuts these elements out of the document, and hands what is inside each to one of
the readers here.
"""

import re
from dataclasses import dataclass, field

from metavol.io.gene_rules import quote_gene

_GENE_RULE = re.compile(
    r"^[ \t]*(?:GENE[ _]ASSOCIATION|GPR_ASSOCIATION)[ \t]*:(.*)", re.IGNORECASE | re.MULTILINE
)
_SUBSYSTEM = re.compile(r"^[ \t]*SUBSYSTEMS?[ \t]*:(.*)", re.IGNORECASE | re.MULTILINE)
_BLOCK_TAGS = {"p", "br", "div", "li", "tr"}


@dataclass
class Annotations:
    """Rules and noted subsystems by reaction, and each group's name, SBO term and members' ids or metaids."""

    rules: dict[str, str] = field(default_factory=dict)
    subsystems: dict[str, list[str]] = field(default_factory=dict)
    groups: list[tuple[str, str, list[str]]] = field(default_factory=list)


def _without_prefixes(attributes: dict[str, str]) -> dict[str, str]:
    return {key.rpartition(":")[2]: value for key, value in attributes.items()}


class ElementReader:
    """Reads an element that libsbml need not see. This base class passes over all of it."""

    def __init__(self, annotations: Annotations, reaction: str) -> None:
        self.annotations = annotations
        self.reaction = reaction

    def start(self, name: str, attributes: dict[str, str]) -> None:
        """An element inside opens."""

    def end(self, name: str) -> None:
        """An element inside closes, or the element itself."""


class GroupsReader(ElementReader):
    """The model's list of groups."""

    def start(self, name: str, attributes: dict[str, str]) -> None:
        attributes = _without_prefixes(attributes)
        groups = self.annotations.groups
        if name == "group":
            group_name = attributes.get("name") or attributes.get("id", "")
            groups.append((group_name, attributes.get("sboTerm", ""), []))
        elif name == "member" and groups:
            _, _, members = groups[-1]
            if member := attributes.get("idRef") or attributes.get("metaIdRef"):
                members.append(member)


class NotesReader(ElementReader):
    """A reaction's notes, with lines such as GENE_ASSOCIATION: a or b. Any other source outranks them."""

    def __init__(self, annotations: Annotations, reaction: str) -> None:
        super().__init__(annotations, reaction)
        # The text so far, with \0 wherever a paragraph or the like starts or ends.
        self.pieces: list[str] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name in _BLOCK_TAGS:
            self.pieces.append("\0")

    def end(self, name: str) -> None:
        self.start(name, {})
        if name == "notes":
            text = "".join(self.pieces)
            # Paragraphs part the entries where there are any, and lines do elsewhere.
            text = text.replace("\n", " ").replace("\0", "\n") if "\0" in text else text
            self.annotations.subsystems[self.reaction] = _SUBSYSTEM.findall(text)
            if match := _GENE_RULE.search(text):
                self.annotations.rules.setdefault(self.reaction, match[1].strip())


class AssociationReader(ElementReader):
    """A reaction's geneProductAssociation, or the model's annotation, where fbc 1 lists all the rules."""

    def __init__(self, annotations: Annotations, reaction: str) -> None:
        super().__init__(annotations, reaction)
        # A list for the rule itself, and one for each <and> or <or> that is open.
        self._operands: list[list[str]] = [[]]

    def start(self, name: str, attributes: dict[str, str]) -> None:
        attributes = _without_prefixes(attributes)
        if name == "geneAssociation":
            self.reaction = attributes.get("reaction", "")
        elif name in ("and", "or"):
            self._operands.append([])
        elif name in ("geneProductRef", "gene"):
            gene = attributes.get("geneProduct") or attributes.get("reference")
            if gene:
                self._operands[-1].append(quote_gene(gene))

    def end(self, name: str) -> None:
        if name in ("and", "or") and (operands := self._operands.pop()):
            self._operands[-1].append("(" + f" {name} ".join(operands) + ")")
        elif name in ("geneAssociation", "geneProductAssociation") and self._operands[-1]:
            # Two rules with nothing to join them stay unreadable, and so are reported.
            self.annotations.rules[self.reaction] = " ".join(self._operands[-1])
            self._operands[-1] = []
