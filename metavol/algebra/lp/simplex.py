"""A linear program that is solved again and again from its last basis."""

from dataclasses import dataclass
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from metavol.algebra.lp.highs_scheduler import run_on_one_thread
from metavol.errors import NumericalError
from metavol.network import Bools, Floats, Ints

# HiGHS's primal and dual feasibility tolerance, for numbers of about 1.
TOLERANCE = 1e-9
# HiGHS drops coefficients below this, and accepts no lower threshold.
_LEAST_COEFFICIENT = 1e-12
# A variable is not measured from an origin further off than this, which would cost it too many digits.
_FURTHEST_ORIGIN = 1e4
# A right-hand side this small beside its terms is their rounding error.
_CANCELLED = 1e-12
# Values of HiGHS's option `simplex_strategy`.
_PRIMAL, _DUAL = 4, 1
_Status = highspy.HighsModelStatus


class _Attempt(NamedTuple):
    """How to run HiGHS: by which simplex method, and at what multiple of the primal tolerance."""

    strategy: int
    loosening: int = 1
    is_retry: bool = True


# After a failure: cold starts, then a looser tolerance.
_RETRIES = _Attempt(_DUAL), _Attempt(_PRIMAL), _Attempt(_DUAL, loosening=10), _Attempt(_PRIMAL, loosening=100)


@dataclass(frozen=True)
class Optimum:
    """A minimum and a point that attains it. Infeasible is +inf and unbounded is -inf, with no point."""

    value: float
    point: Floats | None = None


class Simplex:
    """min c·x subject to row_lower <= A x <= row_upper and lower <= x <= upper, by HiGHS on one thread.

    Its tolerances are absolute, so the caller scales rows, columns and costs to about 1. HiGHS would
    undo that, and scales only if told to.
    """

    def __init__(
        self,
        matrix: sparse.csr_array,
        rows: tuple[Floats, Floats],
        bounds: tuple[Floats, Floats],
        scale: bool = False,
    ):
        self._highs = highs = highspy.Highs()
        self._origin = np.zeros(matrix.shape[1])
        self._cost = np.zeros(matrix.shape[1])
        self._attempt: _Attempt | None = None
        for option, value in (
            ("output_flag", False),
            ("threads", 1),
            ("presolve", "off"),
            ("solver", "simplex"),
            ("dual_feasibility_tolerance", TOLERANCE),
            ("small_matrix_value", _LEAST_COEFFICIENT),
            ("simplex_iteration_limit", 5000 + 5 * sum(matrix.shape)),
        ):
            highs.setOptionValue(option, value)
        if not scale:
            highs.setOptionValue("simplex_scale_strategy", 0)
        program = highspy.HighsLp()
        program.num_row_, program.num_col_ = matrix.shape
        program.row_lower_, program.row_upper_ = rows
        program.col_lower_, program.col_upper_ = bounds
        program.col_cost_ = self._cost
        columns = sparse.csc_array(matrix)
        program.a_matrix_.start_, program.a_matrix_.index_ = columns.indptr, columns.indices
        program.a_matrix_.value_ = columns.data
        if highs.passModel(program) == highspy.HighsStatus.kError:
            raise NumericalError(
                "The LP solver refuses the model's numbers: a coefficient is above 1e15, or a flux is forced "
                "above 1e20. Rescale the reactions concerned."
            )

    @classmethod
    def homogeneous(cls, matrix: sparse.csr_array, walls: Floats, origin: Floats) -> "Simplex":
        """A x = 0 within walls, (2, n), for variables of about size 1. The rows are scaled here.

        HiGHS is given x − origin: it is twice as fast where the walls that meet in a vertex are exactly 0.
        """
        if matrix.nnz:
            row_units = np.maximum.reduceat(np.abs(matrix.data), matrix.indptr[:-1])
            matrix = sparse.diags_array(1 / row_units) @ matrix
        origin = np.where(np.abs(origin) < _FURTHEST_ORIGIN, origin, 0.0)
        rhs = -(matrix @ origin)
        rhs[np.abs(rhs) < _CANCELLED * (abs(matrix) @ np.abs(origin))] = 0.0
        simplex = cls(matrix, (rhs, rhs), (walls[0] - origin, walls[1] - origin))
        simplex._origin = origin
        return simplex

    def set_bounds(self, column: int, lower: float, upper: float) -> None:
        self._highs.changeColBounds(column, lower - self._origin[column], upper - self._origin[column])

    def basis(self) -> highspy.HighsBasis:
        return self._highs.getBasis()

    def basic(self) -> tuple[Bools, Bools]:
        """Which columns are in the basis, and which rows' own slacks."""
        basis = self.basis()
        basic = highspy.HighsBasisStatus.kBasic
        columns = np.array([status == basic for status in basis.col_status], bool)
        rows = np.array([status == basic for status in basis.row_status], bool)
        return columns, rows

    def restart(self, basis: highspy.HighsBasis) -> None:
        """Forget every earlier solve, and start the next from this basis."""
        self._highs.clearSolver()
        self._highs.setBasis(basis)

    def basis_as_numbers(self) -> Ints:
        """The status of each column and then of each row. Unlike a basis, this can go to another process."""
        basis = self.basis()
        return np.array([int(status) for status in (*basis.col_status, *basis.row_status)])

    def restart_from_numbers(self, numbers: Ints) -> None:
        by_number = {int(status): status for status in highspy.HighsBasisStatus.__members__.values()}
        statuses, columns = [by_number[number] for number in numbers.tolist()], len(self._cost)
        basis = highspy.HighsBasis()
        basis.col_status, basis.row_status, basis.valid = statuses[:columns], statuses[columns:], True
        self.restart(basis)

    def minimise_variable(self, column: int, sign: float) -> Optimum:
        """Minimise sign · x[column] in a program that is known to be feasible."""
        cost = np.zeros_like(self._cost)
        cost[column] = sign
        return self.minimise(cost, feasible=True)

    def _run(self, attempt: _Attempt) -> highspy.HighsModelStatus:
        highs = self._highs
        if attempt != self._attempt:
            self._attempt = attempt
            highs.setOptionValue("simplex_strategy", attempt.strategy)
            highs.setOptionValue("primal_feasibility_tolerance", attempt.loosening * TOLERANCE)
            # Perturbing the bounds guards against cycling, but costs a warm start a third more pivots.
            highs.setOptionValue("primal_simplex_bound_perturbation_multiplier", float(attempt.is_retry))
        # HiGHS can circle without counting iterations. No program that ends comes near this limit.
        highs.setOptionValue("time_limit", highs.getRunTime() + 30 + 1e-5 * len(self._cost) ** 2)
        run_on_one_thread(highs)
        return highs.getModelStatus()

    def minimise(self, cost: Floats, feasible: bool = False) -> Optimum:
        """Minimise cost·x. Where the program is known to be `feasible`, the opposite verdict is a failure."""
        changed = np.flatnonzero(cost != self._cost).astype(np.int32)
        self._highs.changeColsCost(len(changed), changed, cost[changed])
        self._cost = cost
        # A warm primal start suits a new objective.
        warm_start = _Attempt(_PRIMAL if feasible else _DUAL, is_retry=False)
        for attempt in (warm_start, *_RETRIES):
            if attempt.is_retry:
                self._highs.clearSolver()
            status = self._run(attempt)
            if status in (_Status.kOptimal, _Status.kModelEmpty):
                point = self._origin + np.fromiter(self._highs.getSolution().col_value, float, len(cost))
                return Optimum(float(cost @ point), point)
            if status == _Status.kUnbounded:
                return Optimum(-np.inf)
            if status == _Status.kInfeasible and not feasible:
                return Optimum(np.inf)
        raise NumericalError(
            f"The LP solver failed on this model ({self._highs.modelStatusToString(status)}). Very large "
            "bounds beside very small coefficients cause this: try --cap 1000, or loosen the conditions."
        )
