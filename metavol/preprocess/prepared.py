"""A model that is ready to be measured."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from metavol.network import Floats, Network
from metavol.preprocess.hull.flux_space import optimum
from metavol.preprocess.hull.ranges import find_ranges
from metavol.preprocess.hull.self_checks import check_optimum
from metavol.preprocess.loops.cone import Loops
from metavol.preprocess.loops.projection import Projection
from metavol.preprocess.simplify import Simplified, simplify
from metavol.runtime.blas_threads import ONE_BLAS_THREAD
from metavol.runtime.workers import Workers
from metavol.settings import Conditions, Preprocessing, Settings
from metavol.space.polytope import Polytope


@dataclass(frozen=True, eq=False)
class Prepared:
    """`network` is the whole model under the conditions, and the per-reaction values follow its order.

    `minimum` and `maximum` are the attainable range: NaN for a reaction that is dropped or in a loop, and
    until `with_ranges` for a free one. `fingerprint` depends on the model and the conditions alone, and
    on no solver. Where `loops` are projected out, `network` lacks their stand-ins for infinity.
    """

    network: Network
    polytope: Polytope
    status: tuple[str, ...]
    minimum: Floats
    maximum: Floats
    preprocessing: Preprocessing
    # The conditions that were set, by option name, as plain data.
    conditions: dict[str, Any]
    summary: dict[str, Any]
    warnings: tuple[str, ...]
    fingerprint: str
    loops: Loops
    # The network before --min-growth and any mending, unless this came from a file.
    given: Network | None = None
    # That without --cap too, from which other conditions can start. Files before format 3 lack it.
    origin: Network | None = None
    # The model before any condition, and what the conditions' tables said. Files before format 4 lack them.
    model: Network | None = None
    tables: Mapping[str, Any] = field(default_factory=dict)
    # Whether the loop reactions are no coordinates, and the limit that the objective then needs, if any.
    is_projected: bool = False
    ceiling: float | None = None
    # Whether this follows the definitions of release 0.2.0, as what that stored does.
    legacy: bool = False

    def resolved_conditions(self) -> Conditions:
        """The conditions, with what each table said in the place of its name."""
        given = {name: self.conditions.get(name) for name in vars(Conditions())}
        return Settings.from_options(given | dict(self.tables)).conditions

    @cached_property
    def free(self) -> list[int]:
        return [index for index, status in enumerate(self.status) if status == "free"]

    @cached_property
    def simplified(self) -> Simplified:
        return simplify(self.network, self.preprocessing)

    @cached_property
    def projection(self) -> Projection | None:
        return Projection(self.simplified.network, self.loops, self.ceiling) if self.is_projected else None

    @cached_property
    def loop_free(self) -> Projection | None:
        """Under --loops project, that from which the loop reactions get their loop-free values."""
        if self.preprocessing.loops != "project" or not self.loops.count:
            return None
        return self.projection or Projection(self.simplified.network, self.loops)

    @cached_property
    def as_given(self) -> Network:
        """The network with the bounds that its loop reactions have under the conditions."""
        if not self.loop_free or self.origin is None:
            return self.network
        cap = self.conditions.get("cap") or np.inf
        return self.network.with_bounds(
            np.where(self.loops.ways, np.clip(self.origin.bounds, -cap, cap), self.network.bounds)
        )

    @property
    def measured_network(self) -> Network:
        """The one whose flux space the polytope is."""
        return self.projection.network if self.projection else self.simplified.network

    @property
    def _is_whole(self) -> bool:
        return not self.simplified.changed and self.preprocessing.flux_tolerance is None

    def optimum(self) -> float | None:
        """The objective's, on the whole network: infinite if unbounded, and None if infeasible."""
        if self._is_whole and self.measured_network.objective.any():
            return optimum(self.measured_network, self.polytope)
        return optimum(self.network if self.legacy else self.as_given)

    @property
    def own_polytope(self) -> Polytope | None:
        """The polytope if it is that of the whole network."""
        return self.polytope if self._is_whole and not self.projection else None

    def with_ranges(self, workers: Workers, reactions: list[int] | None = None) -> "Prepared":
        """With the ranges of these reactions found, or of all."""
        asked = np.array(self.free if reactions is None else reactions, dtype=int)
        asked = asked[np.isnan(self.minimum[asked]) & (self.polytope.embedding.variable[asked] >= 0)]
        if not len(asked):
            return self
        wanted = np.isin(np.arange(self.polytope.size), self.polytope.embedding.variable[asked])
        with ONE_BLAS_THREAD:
            polytope = find_ranges(self.polytope, workers, wanted)
            minimum, maximum = self.minimum.copy(), self.maximum.copy()
            for own, ends in zip(
                (minimum, maximum), polytope.embedding.ranges(polytope.lower, polytope.upper), strict=True
            ):
                own[asked] = np.clip(ends[asked], self.network.lower[asked], self.network.upper[asked]) + 0.0
            if self.preprocessing.flux_tolerance is None and self.network.objective[asked].any():
                check_optimum(simplify(self.as_given, self.preprocessing).network, minimum, maximum)
        return replace(self, polytope=polytope, minimum=minimum, maximum=maximum)
