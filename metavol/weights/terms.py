"""The shapes of term that a weight can have, and what the file of a weight is given to make them from.

ln w is the sum of the terms. The engines know these three shapes, and nothing of the options behind them.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from metavol.errors import UsageError, listing
from metavol.network import Floats, Network
from metavol.options.option import flag
from metavol.preprocess.prepared import Prepared


@dataclass(frozen=True, eq=False)
class LinearTerm:
    """β (coefficients · v), with a coefficient for each reaction. `weights` reports β under the `label`.

    If `mean` is given, β is fitted so that coefficients · v has that mean. Otherwise β is `multiplier`.
    """

    label: str
    coefficients: Floats
    mean: float | None = None
    multiplier: float = 0.0


@dataclass(frozen=True, eq=False)
class GaussianTerm:
    """ln Normal(mean | coefficients · v, sd). It is a measurement, for --fit and in results."""

    label: str
    coefficients: Floats
    mean: float
    sd: float


@dataclass(frozen=True)
class FluxCost:
    """−λ Σ|v|, with λ fitted so that the mean of Σ|v| is this many times the least possible.

    A weight has at most one, which belongs to --total-flux: preprocessing treats loops differently under it.
    """

    times_least: float


Term = LinearTerm | GaussianTerm | FluxCost


@dataclass(eq=False)
class TermContext:
    """The model that one option's terms are for, and where its file leaves what is not a term."""

    option: str
    prepared: Prepared
    skip_unknown: bool
    # For the user.
    notices: list[str] = field(default_factory=list)
    # If the option is a table: what it said, as JSON data that can take its place. A prepared file keeps it.
    table: Any = None

    @property
    def network(self) -> Network:
        return self.prepared.network

    def in_coordinates(self, coefficients: Floats) -> Floats:
        """The same sum of fluxes in the reactions that are in the flux space. Refuses one that has none."""
        status, projection = self.prepared.status, self.prepared.projection
        dropped = [self.network.reactions[j] for j in np.flatnonzero(coefficients) if status[j] == "dropped"]
        if dropped:
            raise UsageError(
                f"{flag(self.option)} weighs {listing(dropped)}, which preprocessing drops for a non-integer "
                "coefficient. Keep it with --whole."
            )
        return (
            projection.require_without_loops(coefficients, flag(self.option)) if projection else coefficients
        )
