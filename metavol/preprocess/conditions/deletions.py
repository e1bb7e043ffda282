"""--delete: the reactions that go with some reactions and genes."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from metavol.errors import UsageError, listing, unknown_id
from metavol.io.gene_rules import parse_rule
from metavol.io.options.ids import GeneId
from metavol.network import Network
from metavol.preprocess.conditions.genes import Genome


@dataclass(frozen=True)
class Deletion:
    """The reactions that are named, those that the genes disable, and the rules with those genes gone."""

    named: tuple[int, ...]
    disabled: tuple[int, ...]
    gene_rules: tuple[str, ...]
    notices: tuple[str, ...]


def _genes(text: str, network: Network, genome: Genome | None) -> tuple[str, ...]:
    """The gene's id, or those of its transcripts."""
    if isinstance(text, GeneId) and not (genome and genome.knows(text)):
        raise unknown_id("gene", text, network.genes)
    if genome is None or not genome.knows(text):
        known = [*network.reactions, *network.genes, *filter(None, network.gene_names)]
        raise unknown_id("reaction or gene" if genome else "reaction", text, known)
    return genome.members(genome.find(text))


def deletion_of(texts: Iterable[str], network: Network) -> Deletion:
    """An id that is both a reaction's and a gene's means the reaction, unless it came from a cobra.Gene."""
    genome, reactions, genes, notices = None, [], list[str](), []
    with suppress(UsageError):
        genome = Genome(network)
    for given in texts:
        text = given if isinstance(given, GeneId) else str(given)
        column = None if isinstance(text, GeneId) else network.find(text)
        if column is None:
            genes += _genes(text, network, genome)
            continue
        reactions.append(column)
        if genome and genome.knows(text):
            notices.append(
                f"--delete takes {text} for the reaction, though a gene is called so too. For the gene, give "
                "its id after the prefix G_."
            )
    if not (genome and genes):
        return Deletion(tuple(reactions), (), network.gene_rules, tuple(notices))
    disabled, gone = genome.disabled(genes), set(genes)
    shut = listing([network.reactions[j] for j in disabled], 10) or "no reaction, by the model's gene rules"
    notices.append(
        f"--delete takes out the gene{'s' * (len(gone) > 1)} {listing(sorted(gone))}, which shuts {shut}."
    )
    rules = (parse_rule(text) for text in network.gene_rules)
    left = tuple(str(rule.without(gone) if rule.active(gone) else rule) for rule in rules)
    return Deletion(tuple(reactions), disabled, left, tuple(notices))
