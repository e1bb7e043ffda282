"""Which reactions a set of deleted genes disables."""

from collections import defaultdict
from collections.abc import Collection, Set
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
        self._network = network
        self.rules = [parse_rule(text) for text in network.gene_rules]
        self._reactions_of: dict[str, list[int]] = {gene: [] for gene in network.genes}
        for reaction, rule in enumerate(self.rules):
            for gene in sorted(rule.genes):
                self._reactions_of.setdefault(gene, []).append(reaction)
        if not any(self._reactions_of.values()):
            raise UsageError(
                f"{network.name} has no gene rules, so --genes has nothing to knock out. "
                "Leave it out to knock out reactions."
            )
        self.ids = tuple(self._reactions_of)
        self._transcripts_of = {
            gene: transcripts
            for gene, transcripts in transcripts_by_gene(self.ids).items()
            if gene not in self._reactions_of
        }
        self._name_of = dict(zip(network.genes, network.gene_names, strict=False))
        self._ids_by_name: dict[str, list[str]] = defaultdict(list)
        for gene, name in self._name_of.items():
            if name:
                self._ids_by_name[name].append(gene)

    def knows(self, text: str) -> bool:
        """Whether some gene has this id or name."""
        return text in self._ids_by_name or self.find_by_id(text) is not None

    def find_by_id(self, text: str) -> str | None:
        """An exact id wins over a gene's that covers transcripts, and both over another Ensembl version."""
        for form in (text, without_version(text)):
            for known_ids in (self._reactions_of, self._transcripts_of):
                if gene := next((name for name in spellings(form, "G_") if name in known_ids), None):
                    return gene
        return None

    def find(self, text: str) -> str:
        """The id of the gene with this id, with or without SBML's `G_` prefix, or else with this name."""
        if (gene := self.find_by_id(text)) is not None:
            return gene
        matches = self._ids_by_name.get(text, [])
        if not matches:
            raise unknown_id("gene", text, [*self.ids, *self._transcripts_of, *self._ids_by_name])
        if len(matches) == 1:
            return matches[0]
        for gene, transcripts in self._transcripts_of.items():
            if set(matches) <= set(transcripts) and self._distinct_names(gene) == [text]:
                return gene
        raise UsageError(f"Several genes are named {text!r}: {listing(matches)}. Give the id.")

    def members(self, gene: str) -> tuple[str, ...]:
        """The ids in the rules that an id from `find` covers: its transcripts', or just itself."""
        return self._transcripts_of.get(gene, (gene,))

    def _distinct_names(self, gene: str) -> list[str]:
        names = (self._name_of.get(member) for member in self.members(gene))
        return list(dict.fromkeys(name for name in names if name))

    def labels(self, gene: str) -> dict[str, Any]:
        """Its `name`, and as its `subsystem` those of its reactions."""
        reactions = sorted({j for member in self.members(gene) for j in self._reactions_of[member]})
        subsystems = (subsystem for j in reactions for subsystem in self._network.subsystems_of(j))
        return {
            "name": "; ".join(self._distinct_names(gene)) or None,
            "subsystem": "; ".join(dict.fromkeys(subsystems)) or None,
        }

    def reactions_of(self, ids: Collection[str]) -> list[int]:
        """The reactions, in order, whose rules have any of these ids."""
        return sorted({reaction for gene in ids for reaction in self._reactions_of[gene]})

    def disabled(self, genes: Collection[str]) -> tuple[int, ...]:
        """The reactions, in order, whose rule fails once all these genes are gone."""
        deleted = frozenset(member for gene in genes for member in self.members(gene))
        return tuple(j for j in self.reactions_of(deleted) if not self.rules[j].is_active_without(deleted))

    def rules_without(self, deleted: Set[str]) -> tuple[str, ...]:
        """Each reaction's rule, as text, without these ids. A rule that then fails stays as it is."""
        return tuple(
            str(rule.without(deleted) if rule.is_active_without(deleted) else rule) for rule in self.rules
        )
