"""Gene rules: which genes a reaction needs, as in "(b0116 and b0726) or b0727"."""

import re
from collections.abc import Callable, Set
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from metavol.errors import InputError
from metavol.io import limits
from metavol.io.error_context import quoted

# A gene's id may hold brackets that follow a letter, as in x(12) and tK(CUU)C. An id that could not be told
# from the rest of a rule is put between double quotes.
_GENE = r"""(?:(?!(?i:and|or)\()[^\s()&|"]+(?:\([^\s()&|"]+\)(?!(?i:and|or)\b)[^\s()&|"]*)*)"""
_TOKEN = re.compile(rf'"(?:[^"]|"")*"|{_GENE}|(?i:and|or)|&&?|\|\|?|\S')
_OPERATORS = {"and": "and", "&": "and", "&&": "and", "or": "or", "|": "or", "||": "or"}


@dataclass(frozen=True)
class GeneRule:
    """All of `parts` (a complex) where `operator` is "and", any of them (isozymes) where it is "or"."""

    operator: str = "and"
    parts: tuple["GeneRule | str", ...] = ()

    @cached_property
    def genes(self) -> frozenset[str]:
        """Every gene that the rule names."""
        return frozenset().union(*({part} if isinstance(part, str) else part.genes for part in self.parts))

    @cached_property
    def depth(self) -> int:
        """How many levels it has."""
        return 1 + max((part.depth for part in self.parts if isinstance(part, GeneRule)), default=0)

    def active(self, without: Set[str]) -> bool:
        """Whether the reaction still has an enzyme once these genes are lost."""
        states = (
            part not in without if isinstance(part, str) else part.active(without) for part in self.parts
        )
        return all(states) if self.operator == "and" else any(states)

    def without(self, lost: Set[str]) -> "GeneRule":
        """What is left of a rule that is still active once these genes are lost."""
        parts = (
            part if isinstance(part, str) else part.without(lost)
            for part in self.parts
            if (part not in lost if isinstance(part, str) else part.active(lost))
        )
        return GeneRule(self.operator, tuple(parts))

    def renamed(self, rename: Callable[[str], str]) -> "GeneRule":
        """The same rule on other ids."""
        parts = (rename(part) if isinstance(part, str) else part.renamed(rename) for part in self.parts)
        return GeneRule(self.operator, tuple(parts))

    def __str__(self) -> str:
        texts = (spelled(part) if isinstance(part, str) else f"({part})" for part in self.parts)
        return f" {self.operator} ".join(texts)


def spelled(gene: str) -> str:
    """A gene's id as a rule writes it."""
    is_plain = re.fullmatch(_GENE, gene) and gene.lower() not in _OPERATORS
    return gene if is_plain else '"' + gene.replace('"', '""') + '"'


def parse_rule(text: str) -> GeneRule:
    """Read a rule, in which `and` binds more tightly than `or`. An empty rule is always active."""
    tokens = _TOKEN.findall(text)
    if set(tokens) <= {"(", ")"}:
        return GeneRule()
    # One entry for each open bracket: its alternatives so far, each a list of what it needs.
    stack: list[list[list[GeneRule | str]]] = [[[]]]
    wants_gene = True
    for token in tokens:
        operator = _OPERATORS.get(token.lower())
        if token == '"' or wants_gene == bool(operator or token == ")") or (token == ")" and len(stack) == 1):
            raise InputError(f"The gene rule {quoted(text)} has {quoted(token)} out of place.")
        if token == "(":
            stack.append([[]])
            limits.check("brackets within one another in a gene rule", len(stack) - 1, limits.MAX_BRACKETS)
        elif token == ")":
            inner = _joined(stack.pop())
            stack[-1][-1].append(inner)
        elif operator == "or":
            stack[-1].append([])
        elif not operator:
            stack[-1][-1].append(token[1:-1].replace('""', '"') if token[0] == '"' else token)
        wants_gene = bool(operator) or token == "("
    if wants_gene or len(stack) > 1:
        raise InputError(f"The gene rule {quoted(text)} ends too early.")
    rule = _joined(stack[0])
    return GeneRule("and", (rule,)) if isinstance(rule, str) else rule


def _joined(alternatives: list[list[GeneRule | str]]) -> GeneRule | str:
    return _flat("or", [_flat("and", needs) for needs in alternatives])


def _flat(operator: str, parts: list[GeneRule | str]) -> GeneRule | str:
    """(a or b) or c as a or b or c."""
    if len(parts) == 1:
        return parts[0]
    runs = (
        part.parts if isinstance(part, GeneRule) and part.operator == operator else (part,) for part in parts
    )
    rule = GeneRule(operator, tuple(chain.from_iterable(runs)))
    limits.check_nesting(rule.depth, "a gene rule")
    return rule
