"""A COBRA struct's genes and gene rules."""

import re
from contextlib import suppress

from metavol.errors import InputError
from metavol.io.gene_rules import parse_rule, quote_gene
from metavol.io.mat.fields import Fields


def read_genes(fields: Fields, n: int) -> tuple[list[str], dict[str, str], list[str]]:
    """The rules, each gene's name by its id, and notices. A fault here leaves the flux space as it is."""
    try:
        genes = fields.texts("genes") or []
        rules = fields.texts("grRules", n) or [""] * n
        if genes and (not all(rules) or any(" " in gene for gene in genes)):
            numbered = fields.texts("rules", n) or [""] * n
            rules = [
                _choose_rule(by_id, by_number, genes)
                for by_id, by_number in zip(rules, numbered, strict=True)
            ]
    except InputError as error:
        return [], {}, [f"The model's genes are left out. {error}"]
    try:
        names = fields.texts(fields.first("geneNames", "geneShortNames"), len(genes))
    except InputError:
        names = None
    pairs = zip(genes, names or [""] * len(genes), strict=True)
    return rules, {gene: name for gene, name in pairs if gene}, []


def _choose_rule(by_id: str, by_number: str, genes: list[str]) -> str:
    """The rule from grRules, unless it is empty or garbled by ids with spaces. Then that from `rules`."""
    with suppress(InputError):
        if parse_rule(by_id).genes:
            return by_id
    return _replace_gene_numbers(by_number, genes) or by_id


def _replace_gene_numbers(rule: str, genes: list[str]) -> str:
    """A rule such as x(1) | x(2), with the genes' ids in the place of their numbers."""

    def gene(match: re.Match[str]) -> str:
        if not 1 <= int(match[1]) <= len(genes):
            raise InputError(f"Its field rules refers to {match[0]}, but there are {len(genes)} genes.")
        return f" {quote_gene(genes[int(match[1]) - 1])} "

    return re.sub(r"x\( *([0-9]{1,9}) *\)", gene, rule)
