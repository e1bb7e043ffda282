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
class Levels:
    """What one profile of expression says of each gene, by its id, and of each reaction."""

    profile: str
    genes: Mapping[str, float]
    reactions: Floats


@dataclass(frozen=True, eq=False)
class Prepared:
    """The polytope of a model under its conditions, with what preprocessing found on the way.

    It keeps the model at several stages. All have every reaction and balance, in the file's order:

    - `model`: as it was read, before any condition.
    - `uncapped`: `model` under every condition but --cap and --min-growth. Other conditions can start here.
    - `before_min_growth`: `uncapped` with --cap. No solver has had a part in it.
    - `network`: `before_min_growth` with --min-growth, and with any limits mended that rounding made
      infeasible. Under --loops project its loop reactions have other bounds too: infinite ones in place of
      their stand-ins if `is_projected`, and otherwise finite ones in place of infinite ones.
    - `with_loop_bounds`: `network` without that change to the loop reactions.

    The polytope itself is the flux space of `measured_network`: `network` simplified, and perhaps projected.

    `status`, `minimum` and `maximum` have an entry for each reaction. The last two are its attainable range:
    NaN for a reaction that is dropped or in a loop, and until `with_ranges` for a free one. `fingerprint` is
    a digest that depends on the model and the conditions alone, and on no solver.
    """

    network: Network
    polytope: Polytope
    # "free", "fixed", "blocked", "dropped" or "in_loop".
    status: tuple[str, ...]
    minimum: Floats
    maximum: Floats
    preprocessing: Preprocessing
    # The conditions that were set, by option name, as plain data.
    conditions: dict[str, Any]
    # The `preprocessing` object of the output.
    summary: dict[str, Any]
    warnings: tuple[str, ...]
    fingerprint: str
    loops: Loops
    # None if this came from a file.
    before_min_growth: Network | None = None
    # None if this came from a file before format 3.
    uncapped: Network | None = None
    # None if this came from a file before format 4.
    model: Network | None = None
    # What the conditions' tables said, by option name. Files before format 4 have the measurements at most.
    tables: Mapping[str, Any] = field(default_factory=dict)
    # Whether the loop reactions are projected out, and so are no coordinates of the volume.
    is_projected: bool = False
    # The model's optimum, if the objective could pass it once the loops have lost their stand-ins.
    ceiling: float | None = None
    # Whether this follows the definitions of release 0.2.0, as what that stored does.
    legacy: bool = False
    # Under --expression. The costs that follow from them are in the polytope's weight.
    levels: Levels | None = None

    def labels(self, column: int) -> dict[str, Any]:
        """A reaction's `name`, `subsystem`, `level` and `cost`, as its marginal has them."""
        labels, weight = self.network.labels(column), self.polytope.weight
        if self.levels:
            labels["level"] = float(self.levels.reactions[column])
        if weight and weight.flux_costs is not None:
            labels["cost"] = float(weight.flux_costs[column])
        return labels

    def resolved_conditions(self) -> Conditions:
        """The conditions, with what each table said in the place of its name."""
        options = {name: self.conditions.get(name) for name in vars(Conditions())}
        return Settings.from_options(options | dict(self.tables)).conditions

    @cached_property
    def free(self) -> list[int]:
        """The reactions whose flux varies in the polytope."""
        return [index for index, status in enumerate(self.status) if status == "free"]

    @cached_property
    def simplified(self) -> Simplified:
        return simplify(self.network, self.preprocessing)

    @cached_property
    def projection(self) -> Projection | None:
        """The projection that is measured, if the loops are projected out."""
        return Projection(self.simplified.network, self.loops, self.ceiling) if self.is_projected else None

    @cached_property
    def loop_free_projection(self) -> Projection | None:
        """Under --loops project, the projection from which the loop reactions get loop-free values."""
        if self.preprocessing.loops != "project" or not self.loops.count:
            return None
        return self.projection or Projection(self.simplified.network, self.loops)

    @cached_property
    def with_loop_bounds(self) -> Network:
        """`network` with the bounds that its loop reactions have under the conditions."""
        if not self.loop_free_projection or self.uncapped is None:
            return self.network
        cap = self.conditions.get("cap") or np.inf
        capped_bounds = np.clip(self.uncapped.bounds, -cap, cap)
        return self.network.with_bounds(
            np.where(self.loops.unlimited_sides, capped_bounds, self.network.bounds)
        )

    @property
    def measured_network(self) -> Network:
        """The network whose flux space the polytope is."""
        return self.projection.network if self.projection else self.simplified.network

    @property
    def _is_unsimplified(self) -> bool:
        """Whether nothing was dropped from the model, and no flux tolerance holds any flux fixed."""
        return not self.simplified.changed and self.preprocessing.flux_tolerance is None

    def optimum(self) -> float | None:
        """The objective's optimum on the whole network: infinite if unbounded, and None if infeasible."""
        if self._is_unsimplified and self.measured_network.objective.any():
            return optimum(self.measured_network, self.polytope)
        return optimum(self.network if self.legacy else self.with_loop_bounds)

    @property
    def whole_polytope(self) -> Polytope | None:
        """The polytope if it is that of the whole network, neither simplified nor projected."""
        return self.polytope if self._is_unsimplified and not self.projection else None

    def with_ranges(self, workers: Workers, reactions: list[int] | None = None) -> "Prepared":
        """With the ranges of these reactions found, or of all."""
        variable = self.polytope.embedding.variable
        requested = np.array(self.free if reactions is None else reactions, dtype=int)
        missing = requested[np.isnan(self.minimum[requested]) & (variable[requested] >= 0)]
        if not len(missing):
            return self
        is_wanted = np.isin(np.arange(self.polytope.size), variable[missing])
        with ONE_BLAS_THREAD:
            polytope = find_ranges(self.polytope, workers, is_wanted)
            least, greatest = polytope.embedding.ranges(polytope.lower, polytope.upper)
            lower, upper = self.network.bounds[:, missing]
            minimum, maximum = self.minimum.copy(), self.maximum.copy()
            # Adding 0.0 turns −0.0 into 0.0.
            minimum[missing] = np.clip(least[missing], lower, upper) + 0.0
            maximum[missing] = np.clip(greatest[missing], lower, upper) + 0.0
            if self.preprocessing.flux_tolerance is None and self.network.objective[missing].any():
                check_optimum(simplify(self.with_loop_bounds, self.preprocessing).network, minimum, maximum)
        return replace(self, polytope=polytope, minimum=minimum, maximum=maximum)
