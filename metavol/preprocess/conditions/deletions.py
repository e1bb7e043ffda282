"""--delete: which reactions are shut when some reactions and genes are deleted."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from metavol.errors import UsageError, listing, unknown_id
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


def _find_genes(text: str, network: Network, genome: Genome | None) -> tuple[str, ...]:
    """The gene's id, or those of its transcripts."""
    if isinstance(text, GeneId) and not (genome and genome.knows(text)):
        raise unknown_id("gene", text, network.genes)
    if genome is None or not genome.knows(text):
        known = [*network.reactions, *network.genes, *filter(None, network.gene_names)]
        raise unknown_id("reaction or gene" if genome else "reaction", text, known)
    return genome.members(genome.find(text))


def _describe_gene_deletion(network: Network, genes: set[str], disabled: tuple[int, ...]) -> str:
    noun = "genes" if len(genes) > 1 else "gene"
    shut = listing([network.reactions[j] for j in disabled], 10) or "no reaction, by the model's gene rules"
    return f"--delete takes out the {noun} {listing(sorted(genes))}, which shuts {shut}."


def resolve_deletion(ids: Iterable[str], network: Network) -> Deletion:
    """An id that is both a reaction's and a gene's means the reaction, unless it came from a cobra.Gene."""
    genome = None
    with suppress(UsageError):  # The model has no gene rules.
        genome = Genome(network)
    reactions: list[int] = []
    genes: set[str] = set()
    notices: list[str] = []
    for deleted_id in ids:
        text = deleted_id if isinstance(deleted_id, GeneId) else str(deleted_id)
        column = None if isinstance(text, GeneId) else network.find(text)
        if column is None:
            genes.update(_find_genes(text, network, genome))
            continue
        reactions.append(column)
        if genome and genome.knows(text):
            notices.append(
                f"--delete takes {text} for the reaction, though a gene is called so too. For the gene, give "
                "its id after the prefix G_."
            )
    if not (genome and genes):
        return Deletion(tuple(reactions), (), network.gene_rules, tuple(notices))
    disabled = genome.disabled(genes)
    notices.append(_describe_gene_deletion(network, genes, disabled))
    return Deletion(tuple(reactions), disabled, genome.rules_without(genes), tuple(notices))
