"""A network's flux space as a polytope, or an error that says why it has none."""

from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from metavol.algebra.elimination.echelon import RHS_TOLERANCE
from metavol.algebra.interior.rounded_bounds import MENDED_RHS_TOLERANCE
from metavol.algebra.interior.search import Infeasible, Interior, Undecided
from metavol.errors import FluxSpaceError, NumericalError, listing
from metavol.network import Floats, Network
from metavol.preprocess.hull.mending import mend
from metavol.preprocess.hull.objective import Optimiser, with_radii_in_scale
from metavol.preprocess.hull.reduction import System, reduce_to_polytope, unbounded_columns
from metavol.preprocess.notices.infeasibility import explain_infeasible
from metavol.space.polytope import Polytope

# Thinner than this, a space is one that LP solvers would take for flat.
_VERY_THIN = 1e-9


@dataclass(frozen=True, eq=False)
class FluxSpace:
    """A network's steady states, as a `system` of equations and bounds and as a reduced `polytope`.

    `network` is mended if `notices` says so. `unbounded` lists the reactions that have no finite range.
    """

    network: Network
    system: System
    polytope: Polytope
    unbounded: tuple[str, ...]
    notices: tuple[str, ...]


def _reaction_ids(network: Network, columns: Iterable[int]) -> list[str]:
    """The ids of those of a system's columns that are reactions, and not slacks."""
    return [network.reactions[j] for j in columns if j < len(network.reactions)]


@contextmanager
def explaining_undecided(network: Network) -> Iterator[None]:
    """Turn what double precision cannot decide into an error in the model's words."""
    try:
        yield
    except Undecided as undecided:
        names = _reaction_ids(network, undecided.columns)
        where = f" in {listing(names)}" if names else ""
        raise NumericalError(
            f"Double precision cannot tell whether the flux space is very thin or flat{where}, so its "
            "dimension is unknown. Loosen the bounds that nearly meet, or hold such fluxes fixed with "
            "--flux-tolerance 1e-9."
        ) from None


def is_feasible(network: Network) -> bool:
    """False only on a certificate that it is not, even with its rounding forgiven."""
    try:
        try:
            System.of_network(network).interior()
        except Infeasible:
            mend(network)
    except Infeasible:
        return False
    except (Undecided, NumericalError):
        pass
    return True


def _thinness_notices(network: Network, inside: Interior) -> tuple[str, ...]:
    names = _reaction_ids(network, np.flatnonzero(inside.thickness < _VERY_THIN))
    if not names:
        return ()
    return (
        f"The flux space is very thin: bounds that nearly meet let {listing(names, 3)} vary by less than "
        f"{_VERY_THIN:g} of their size, which still counts in the dimension. If those bounds were copied "
        "from a solution, use --min-growth 1 or --flux-tolerance 1e-7.",
    )


def build_flux_space(
    network: Network, rhs_tolerance: float = RHS_TOLERANCE, face: Mapping[int, float] | None = None
) -> FluxSpace:
    """The flux space, mended if only rounding makes it empty. Raises Infeasible.

    A space that is thinner than the share `rhs_tolerance` of its bounds counts as flat. `face` holds columns
    that are known to be at a bound.
    """
    notices: tuple[str, ...] = ()
    with explaining_undecided(network):
        system = System.of_network(network, rhs_tolerance).holding(face or {})
        try:
            inside = system.interior()
        except Infeasible:
            if face:
                raise Undecided([]) from None
            mended = mend(network)
            network, inside, notices = mended.network, mended.inside, mended.notices
            system = System.of_network(network, max(rhs_tolerance, MENDED_RHS_TOLERANCE))
        notices += _thinness_notices(network, inside)
        unbounded = unbounded_columns(system, inside)
        polytope = with_radii_in_scale(reduce_to_polytope(system, inside, is_bounded=not unbounded))
        return FluxSpace(network, system, polytope, tuple(_reaction_ids(network, unbounded)), notices)


def feasible_space(network: Network, named: Set[int] = frozenset()) -> FluxSpace:
    """An infeasible network is an error that says why. `named` are reactions whose bounds the user set."""
    try:
        return build_flux_space(network)
    except Infeasible:
        raise FluxSpaceError(f"The flux space is empty. {explain_infeasible(network, named)}") from None


def signed_objective(network: Network) -> tuple[float, Floats]:
    """The sign, and the objective times it, which is to be maximised."""
    sign = 1.0 if network.maximize else -1.0
    return sign, sign * network.objective


def optimum(network: Network, polytope: Polytope | None = None) -> float | None:
    """The objective's optimum: infinite if unbounded, and None if infeasible.

    `polytope` saves building the network's flux space, if that is at hand.
    """
    try:
        polytope = polytope or build_flux_space(network).polytope
    except Infeasible:
        return None
    sign, objective = signed_objective(network)
    optimiser = Optimiser(polytope, objective)
    best = optimiser.optimum()
    if best is None:
        return None
    if np.isinf(best):
        return sign * best
    try:
        return sign * optimiser.face().value + 0.0
    except Undecided:
        return sign * best + 0.0
