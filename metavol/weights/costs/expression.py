"""From a profile of expression to each reaction's level x, and its cost c = max(2 / (1 + x), 0.05)."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from metavol.errors import InputError, UsageError
from metavol.io.gene_rules import parse_rule
from metavol.io.tables.expression.read import TO_LINEAR, read_expression
from metavol.io.tables.sources.frames import make_frame
from metavol.network import Floats, Ints, Network
from metavol.preprocess.conditions.genes import Genome
from metavol.preprocess.prepared import Levels
from metavol.settings import Weights
from metavol.weights.costs.matching import GeneMatcher
from metavol.weights.costs.rules import RuleEvaluator

# Added to each gene's level, since a count of 0 does not show that there is no enzyme.
_BASAL_LEVEL = 0.01
_LEAST_COST = 0.05
# The cost of a reaction whose genes are absent. It is not shut, so that the model stays feasible.
_ABSENT_COST = 100.0
# The greatest of a genome's values lies in this range if they are logarithms, and far above it if linear.
_GREATEST_OF_LOGARITHMS = 4.0, 25.0
# With fewer genes than this, such a greatest value says nothing.
_GENES_TO_TELL_THE_SCALE = 500


@dataclass(frozen=True, eq=False)
class Profile:
    """One column of a table of expression: a value, or NaN, for each of the `labels` of an `Expression`."""

    name: str
    values: Floats


@dataclass(frozen=True, eq=False)
class Expression:
    """All that the profiles of one table share, on one model. Row `rows[k]` counts for gene `genes[k]`."""

    labels: tuple[str, ...]
    rows: Ints
    genes: Ints
    gene_ids: tuple[str, ...]
    # The rules as text, and ready to be evaluated.
    gene_rules: tuple[str, ...]
    rules: RuleEvaluator
    scale: str
    absent_below: float | None
    notices: tuple[str, ...]

    def under_rules_of(self, network: Network) -> "Expression":
        """For the same model under its conditions, where --delete may have taken genes out of the rules."""
        if network.gene_rules == self.gene_rules:
            return self
        rules = RuleEvaluator(list(map(parse_rule, network.gene_rules)), self.gene_ids)
        return replace(self, gene_rules=network.gene_rules, rules=rules)

    def digest_of(self, profile: Profile) -> str:
        """Of what the profile says of each gene, whatever else its table holds."""
        return hashlib.sha256(np.nan_to_num(self._gene_values(profile), nan=-1.0).tobytes()).hexdigest()

    def _gene_values(self, profile: Profile) -> Floats:
        """On the linear scale, summed over each gene's rows. NaN for one that is not measured."""
        values = TO_LINEAR[self.scale](profile.values)[self.rows]
        is_measured = ~np.isnan(values)
        genes = self.genes[is_measured]
        sums = np.bincount(genes, values[is_measured], len(self.gene_ids))
        return np.where(np.bincount(genes, minlength=len(self.gene_ids)) > 0, sums, np.nan)

    def levels_and_costs(self, profile: Profile) -> tuple[Levels, Floats]:
        values = self._gene_values(profile)
        if not (values > 0).any():
            raise InputError(
                f"The profile {profile.name} has no value above 0 for any gene of the model. Check that "
                "column, or pick others with --profile."
            )
        gene_levels = np.where(np.isnan(values), 1.0, values / np.median(values[values > 0])) + _BASAL_LEVEL
        levels = self.rules.levels(gene_levels)
        costs = np.maximum(2 / (1 + levels), _LEAST_COST)
        if self.absent_below is not None:
            is_absent = values < TO_LINEAR[self.scale](np.array([float(self.absent_below)]))
            costs[self.rules.levels(1.0 - is_absent) == 0] = _ABSENT_COST
        return Levels(
            profile.name, dict(zip(self.gene_ids, gene_levels.tolist(), strict=True)), levels
        ), costs

    def profile_notices(self, profile: Profile) -> list[str]:
        """Logarithms that are all positive pass for linear values, and would flatten every cost."""
        values = profile.values[~np.isnan(profile.values)]
        if self.scale != "linear" or len(values) < _GENES_TO_TELL_THE_SCALE:
            return []
        low, high = _GREATEST_OF_LOGARITHMS
        if not low < values.max() < high:
            return []
        return [
            f"No gene's expression is above {values.max():.3g}, which suggests logarithms. If they are, add "
            "--expression-scale log2, ln or log10."
        ]

    def as_table(self, profile: Profile) -> dict[str, Any]:
        """What the table said of this profile, as JSON data that can take its place."""
        return make_frame(["gene", profile.name], zip(self.labels, profile.values.tolist(), strict=True))


def open_expression(options: Weights, network: Network) -> tuple[Expression, list[Profile]]:
    """Read the table of --expression, and the profiles that --profile picks."""
    try:
        genome = Genome(network)
    except UsageError:
        raise UsageError(
            f"{network.name} has no gene rules, so --expression says nothing of its reactions. Give them "
            "costs directly, with --costs."
        ) from None
    matcher = GeneMatcher(genome, network)
    table = read_expression(options.expression, matcher, options.profile, options.expression_scale)
    genes, rows = np.array(
        [(gene, row) for gene, rows in matcher.match(table.labels).items() for row in rows]
    ).T
    expression = Expression(
        labels=table.labels,
        rows=rows,
        genes=genes,
        gene_ids=genome.ids,
        gene_rules=network.gene_rules,
        rules=RuleEvaluator(genome.rules, genome.ids),
        scale=options.expression_scale,
        absent_below=options.absent_below,
        notices=table.notices,
    )
    return expression, list(map(Profile, table.profiles, table.values))
