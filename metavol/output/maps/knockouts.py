"""Which knockout speaks for each reaction on a map."""

from collections.abc import Callable, Iterable

from metavol.analysis.results import KnockoutRow
from metavol.network import Network
from metavol.output.ranking import severity
from metavol.preprocess.conditions.genes import Genome


def is_lethal(row: KnockoutRow) -> bool:
    """Whether no volume is left."""
    return row.status in ("infeasible", "lower_dimension")


def _members(target: str, knows: Callable[[str], bool]) -> tuple[str, ...]:
    """The id that a row's target is, or the two that it joins with a plus. An id may hold one too."""
    if knows(target):
        return (target,)
    splits = ((target[:at], target[at + 1 :]) for at, sign in enumerate(target) if sign == "+")
    return next((pair for pair in splits if all(map(knows, pair))), ())


def strongest_knockouts(
    network: Network, rows: Iterable[KnockoutRow], of_genes: bool
) -> dict[int, KnockoutRow]:
    """By column, the strongest row among those whose target disables the reaction."""
    genome = Genome(network) if of_genes else None
    strongest: dict[int, KnockoutRow] = {}
    for row in sorted(rows, key=severity):
        if genome:
            columns = genome.disabled([genome.find(gene) for gene in _members(row.target, genome.knows)])
        else:
            reactions = _members(row.target, lambda name: network.find(name) is not None)
            columns = tuple(map(network.index, reactions))
        for column in columns:
            strongest.setdefault(column, row)
    return strongest
