"""What a gene's deletion leaves of each reaction, where a profile of expression tells its isozymes apart.

The share r is the reaction's level with the deleted genes at 0, over its level with them. A knockout by the
factor f confines the reaction at f + (1 − f) r, so r = 0 is an ordinary knockout.
"""

from collections.abc import Collection, Mapping

from metavol.io.gene_rules import GeneRule
from metavol.preprocess.conditions.genes import Genome

# A reaction that keeps at least this share of its level is taken to have enzyme to spare.
_SPARED = 0.5

# The share that is left of each reaction that a knockout confines without disabling it, by its column.
Shares = Mapping[int, float]


def factor_of(reaction: int, factor: float, shares: Shares | None) -> float:
    """The factor at which a knockout confines one of its reactions."""
    return factor + (1 - factor) * shares.get(reaction, 0.0) if shares else factor


class Isozymes:
    """A model's genes, with the level of each in one profile."""

    def __init__(self, genome: Genome, gene_levels: Mapping[str, float]) -> None:
        self._genome = genome
        self._gene_levels = gene_levels

    def _level(self, rule: GeneRule | str, deleted: Collection[str]) -> float:
        if isinstance(rule, str):
            return 0.0 if rule in deleted else self._gene_levels[rule]
        levels = [self._level(part, deleted) for part in rule.parts]
        return min(levels) if rule.operator == "and" else sum(levels)

    def _shares_left(self, genes: Collection[str]) -> dict[int, float]:
        deleted = {member for gene in genes for member in self._genome.members(gene)}
        rules = {j: self._genome.rules[j] for j in self._genome.reactions_of(deleted)}
        return {j: self._level(rule, deleted) / self._level(rule, ()) for j, rule in rules.items()}

    def confined(self, genes: Collection[str]) -> tuple[int, ...]:
        """The reactions, in order, that the deletion disables or leaves too little."""
        return tuple(j for j, share in self._shares_left(genes).items() if share < _SPARED)

    def shares(self, genes: Collection[str]) -> Shares:
        return {j: share for j, share in self._shares_left(genes).items() if 0 < share < _SPARED}
