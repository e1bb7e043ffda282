"""A model's gene rules as a few array operations: the least of the parts for `and`, their sum for `or`."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from metavol.io.gene_rules import GeneRule
from metavol.network import Floats, Ints

_OPERATIONS = {"and": np.minimum, "or": np.add}


class RuleEvaluator:
    """Every gene, and every `and` and `or`, has a slot. Those of one depth and kind are filled at once."""

    def __init__(self, rules: Sequence[GeneRule], genes: Sequence[str]) -> None:
        slot_of_gene = {gene: slot for slot, gene in enumerate(genes)}
        # The slot after the genes' holds 1, for the reactions with no rule.
        self._size = len(genes) + 1
        nodes: dict[tuple[int, str], list[tuple[int, list[int]]]] = defaultdict(list)

        def add_slot(rule: GeneRule | str) -> int:
            if isinstance(rule, str):
                return slot_of_gene[rule]
            if not rule.parts:
                return len(genes)
            parts = [add_slot(part) for part in rule.parts]
            nodes[rule.depth, rule.operator].append((self._size, parts))
            self._size += 1
            return self._size - 1

        self._slot_of_reaction = np.array([add_slot(rule) for rule in rules])
        # Each step: its operator, the slots that it fills, their parts in a row, and where each one's start.
        self._steps: list[tuple[str, Ints, Ints, Ints]] = []
        for (_, operator), members in sorted(nodes.items()):
            slots, parts = zip(*members, strict=True)
            starts = np.cumsum([0, *map(len, parts[:-1])])
            self._steps.append((operator, np.array(slots), np.concatenate(parts), starts))

    def levels(self, gene_levels: Floats) -> Floats:
        """Each reaction's level, (reactions,), from each gene's. One with no rule has 1."""
        values = np.ones(self._size)
        values[: len(gene_levels)] = gene_levels
        for operator, slots, parts, starts in self._steps:
            values[slots] = _OPERATIONS[operator].reduceat(values[parts], starts)
        return values[self._slot_of_reaction]
