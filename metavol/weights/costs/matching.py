"""Which of a model's genes the ids and names in a table of expression stand for."""

from collections import defaultdict
from collections.abc import Sequence

from metavol.network import Network
from metavol.preprocess.conditions.genes import Genome


class GeneMatcher:
    """By id, and else by name in any letter case. A gene is its position in `ids`."""

    def __init__(self, genome: Genome, network: Network) -> None:
        self.ids: Sequence[str] = genome.ids
        self._genome = genome
        self._position = {gene: position for position, gene in enumerate(genome.ids)}
        self._by_name: dict[str, list[int]] = defaultdict(list)
        for gene, name in zip(network.genes, network.gene_names, strict=False):
            if name:
                self._by_name[name.casefold()].append(self._position[gene])
        # Many models have symbols for ids, and no names.
        for gene, position in self._position.items():
            self._by_name.setdefault(gene.casefold(), [position])
        self._by_id: dict[str, list[int]] = {}

    def _with_id(self, label: str) -> list[int]:
        if label not in self._by_id:
            gene = self._genome.find_by_id(label)
            # pandas makes floats of Entrez ids in a column with gaps.
            if gene is None and label.endswith(".0"):
                gene = self._genome.find_by_id(label.removesuffix(".0"))
            members = self._genome.members(gene) if gene else ()
            self._by_id[label] = [self._position[member] for member in members]
        return self._by_id[label]

    def knows(self, label: str) -> bool:
        return bool(self._with_id(label)) or label.casefold() in self._by_name

    def match(self, labels: Sequence[str]) -> dict[int, list[int]]:
        """For each gene that is matched, the positions of the labels with its id, or else with its name."""
        by_id: dict[int, list[int]] = defaultdict(list)
        by_name: dict[int, list[int]] = defaultdict(list)
        for row, label in enumerate(labels):
            with_id = self._with_id(label)
            for gene in with_id or self._by_name.get(label.casefold(), []):
                (by_id if with_id else by_name)[gene].append(row)
        return {**by_name, **by_id}
