"""Which reactions a set of deleted genes disables."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from metavol.errors import UsageError, listing, unknown_id
from metavol.io.gene_rules import parse_rule
from metavol.network import Network, spellings
from metavol.preprocess.conditions.transcripts import transcripts_by_gene, without_version


class Genome:
    """A network's genes, in the file's order, and its gene rules.

    Where its ids are those of transcripts, such as 18.1 and 18.2, their gene's id 18 stands for them all.
    """

    def __init__(self, network: Network) -> None:
        self._rules = [parse_rule(text) for text in network.gene_rules]
        self._reactions: dict[str, list[int]] = {gene: [] for gene in network.genes}
        for reaction, rule in enumerate(self._rules):
            for gene in sorted(rule.genes):
                self._reactions.setdefault(gene, []).append(reaction)
        if not any(self._reactions.values()):
            raise UsageError(
                f"{network.name} has no gene rules, so --genes has nothing to knock out. "
                "Leave it out to knock out reactions."
            )
        self.ids = tuple(self._reactions)
        covered = transcripts_by_gene(self.ids)
        self._transcripts = {gene: ids for gene, ids in covered.items() if gene not in self._reactions}
        self._named: dict[str, list[str]] = defaultdict(list)
        self._network, self._names = network, dict(zip(network.genes, network.gene_names, strict=False))
        for gene, name in self._names.items():
            if name:
                self._named[name].append(gene)

    def knows(self, text: str) -> bool:
        return text in self._named or self._with_id(text) is not None

    def _with_id(self, text: str) -> str | None:
        """An exact id wins over a gene's that covers transcripts, and both over another Ensembl version."""
        for form in (text, without_version(text)):
            for known in (self._reactions, self._transcripts):
                if found := next((name for name in spellings(form, "G_") if name in known), None):
                    return found
        return None

    def find(self, text: str) -> str:
        """The id of the gene with this id, with or without SBML's `G_` prefix, or else with this name."""
        if (gene := self._with_id(text)) is not None:
            return gene
        matches = self._named.get(text, [])
        if not matches:
            raise unknown_id("gene", text, [*self.ids, *self._transcripts, *self._named])
        if len(matches) == 1:
            return matches[0]
        for gene, transcripts in self._transcripts.items():
            if set(matches) <= set(transcripts) and self._names_of(gene) == [text]:
                return gene
        raise UsageError(f"Several genes are named {text!r}: {listing(matches)}. Give the id.")

    def members(self, gene: str) -> tuple[str, ...]:
        """The ids in the rules that one from `find` stands for."""
        return self._transcripts.get(gene, (gene,))

    def _names_of(self, gene: str) -> list[str]:
        names = (self._names.get(member) for member in self.members(gene))
        return list(dict.fromkeys(name for name in names if name))

    def labels(self, gene: str) -> dict[str, Any]:
        """Its `name`, and as its `subsystem` those of its reactions."""
        reactions = sorted({j for member in self.members(gene) for j in self._reactions[member]})
        subsystems = (subsystem for j in reactions for subsystem in self._network.subsystems_of(j))
        return {
            "name": "; ".join(self._names_of(gene)) or None,
            "subsystem": "; ".join(dict.fromkeys(subsystems)) or None,
        }

    def disabled(self, genes: Collection[str]) -> tuple[int, ...]:
        """The reactions, in order, whose rule fails once all these genes are gone."""
        gone = frozenset(member for gene in genes for member in self.members(gene))
        touched = {reaction for gene in gone for reaction in self._reactions[gene]}
        return tuple(sorted(reaction for reaction in touched if not self._rules[reaction].active(gone)))
