"""Genes and their rules, under the ids that cobrapy gives them."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from metavol.errors import InputError
from metavol.io.gene_rules import parse_rule
from metavol.io.sbml.document import items
from metavol.io.sbml.ids import plain_id, plain_ids


def read_genes(
    model: Any, reactions: Iterable[str], rule_by_reaction: Mapping[str, str]
) -> tuple[list[str], dict[str, str]]:
    """Each reaction's rule, and each listed gene's name. A rule that cannot be read is passed on as it is."""
    fbc = model.getPlugin("fbc")
    products = [] if fbc is None else items(fbc.getListOfGeneProducts())
    names = {product.getId(): product.getName() for product in products if product.getId()}
    ids = plain_ids(list(names), "G_")
    renamed = {text: text for text in rule_by_reaction.values()}
    for text in renamed:
        with suppress(InputError):
            renamed[text] = str(parse_rule(text).renamed(lambda gene: ids.get(gene) or plain_id(gene, "G_")))
    rules = [renamed.get(rule_by_reaction.get(reaction, ""), "") for reaction in reactions]
    return rules, {ids[gene]: name for gene, name in names.items()}
