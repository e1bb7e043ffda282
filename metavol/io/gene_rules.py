"""Gene rules: which genes a reaction needs, as in "(b0116 and b0726) or b0727".

cobrapy's GPR class is not used. It reads a rule as Python, and takes one that it cannot parse for an empty
rule: so it loses those with an id such as tK(CUU)C, or with hundreds of brackets within one another. It would
also need cobrapy imported, which JSON and .mat models otherwise do without.
"""

import re
from collections.abc import Callable, Set
from dataclasses import dataclass
from functools import cached_property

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

    def is_active_without(self, without: Set[str]) -> bool:
        """Whether the reaction still has an enzyme once these genes are lost."""
        states = (
            part not in without if isinstance(part, str) else part.is_active_without(without)
            for part in self.parts
        )
        return all(states) if self.operator == "and" else any(states)

    def without(self, lost: Set[str]) -> "GeneRule":
        """What is left of a rule that is still active once these genes are lost."""
        parts: list[GeneRule | str] = []
        for part in self.parts:
            if isinstance(part, str):
                if part not in lost:
                    parts.append(part)
            elif part.is_active_without(lost):
                parts.append(part.without(lost))
        return GeneRule(self.operator, tuple(parts))

    def renamed(self, rename: Callable[[str], str]) -> "GeneRule":
        """The same rule on other ids."""
        parts = (rename(part) if isinstance(part, str) else part.renamed(rename) for part in self.parts)
        return GeneRule(self.operator, tuple(parts))

    def __str__(self) -> str:
        texts = (quote_gene(part) if isinstance(part, str) else f"({part})" for part in self.parts)
        return f" {self.operator} ".join(texts)


def quote_gene(gene: str) -> str:
    """A gene's id as a rule writes it: between double quotes if it would otherwise be misread."""
    is_plain = re.fullmatch(_GENE, gene) and gene.lower() not in _OPERATORS
    return gene if is_plain else '"' + gene.replace('"', '""') + '"'


def _unquote_gene(token: str) -> str:
    return token[1:-1].replace('""', '"') if token[0] == '"' else token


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
        must_follow_gene = bool(operator) or token == ")"
        is_unmatched = token == '"' or (token == ")" and len(stack) == 1)
        if is_unmatched or wants_gene == must_follow_gene:
            raise InputError(f"The gene rule {quoted(text)} has {quoted(token)} out of place.")
        if token == "(":
            stack.append([[]])
            limits.check("brackets within one another in a gene rule", len(stack) - 1, limits.MAX_BRACKETS)
        elif token == ")":
            inner = _join_alternatives(stack.pop())
            stack[-1][-1].append(inner)
        elif operator == "or":
            stack[-1].append([])
        elif not operator:
            stack[-1][-1].append(_unquote_gene(token))
        wants_gene = bool(operator) or token == "("
    if wants_gene or len(stack) > 1:
        raise InputError(f"The gene rule {quoted(text)} ends too early.")
    rule = _join_alternatives(stack[0])
    return GeneRule("and", (rule,)) if isinstance(rule, str) else rule


def _join_alternatives(alternatives: list[list[GeneRule | str]]) -> GeneRule | str:
    return _combine("or", [_combine("and", needs) for needs in alternatives])


def _combine(operator: str, parts: list[GeneRule | str]) -> GeneRule | str:
    """Join the parts by the operator, with (a or b) or c flattened to a or b or c."""
    if len(parts) == 1:
        return parts[0]
    flattened: list[GeneRule | str] = []
    for part in parts:
        if isinstance(part, GeneRule) and part.operator == operator:
            flattened += part.parts
        else:
            flattened.append(part)
    rule = GeneRule(operator, tuple(flattened))
    limits.check_nesting(rule.depth, "a gene rule")
    return rule
