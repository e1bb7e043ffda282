"""A metabolic model as arrays, whatever file it came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from metavol.errors import unknown_id

# These say what an array holds. NumPy's stubs lose track of dtypes, so those are left open.
Floats = NDArray[Any]
Ints = NDArray[Any]
Bools = NDArray[np.bool_]

# Bounds come as (2, n) arrays: lower ones in row 0, upper ones in row 1. Times this, each grows as it widens.
OUTWARD = np.array([[-1.0], [1.0]])


def spellings(text: str, prefix: str) -> tuple[str, ...]:
    """An id as it is given, and without and with the prefix that SBML gives its kind."""
    return text, text.removeprefix(prefix), prefix + text


@dataclass(frozen=True, eq=False)
class Network:
    """The flux space {v : row_lower <= matrix v <= row_upper, lower <= v <= upper}.

    With n reactions and m rows, `matrix` is (m, n) and holds no explicit zeros. A row is a metabolite's
    balance where `is_balance`, and a further linear constraint elsewhere; equal limits make it an equation.
    A reaction is a column. Its two limits are called bounds. Limits may be infinite, never NaN. Nothing
    writes to these arrays: a change makes a new Network.
    """

    name: str
    reactions: tuple[str, ...]
    rows: tuple[str, ...]
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    is_balance: Bools
    lower: Floats
    upper: Floats
    objective: Floats
    maximize: bool = True
    # One rule a reaction ("" for none), or empty where the model has no genes.
    gene_rules: tuple[str, ...] = ()
    genes: tuple[str, ...] = ()
    gene_names: tuple[str, ...] = ()
    # Indices of the reactions that a growth medium sets.
    exchanges: tuple[int, ...] = ()
    # What the user must be told about how the file was read.
    notices: tuple[str, ...] = ()
    sha256: str = ""
    # Each has an entry a reaction, or is empty where the model gives none.
    reaction_names: tuple[str, ...] = ()
    subsystems: tuple[tuple[str, ...], ...] = ()
    # The bounds, (2, n), that the model had before any condition. None until conditions are applied.
    bounds_as_read: Floats | None = None
    # By id, for the metabolites that have a name.
    metabolite_names: Mapping[str, str] = field(default_factory=dict)

    @property
    def bounds(self) -> Floats:
        """`lower` and `upper` together, (2, n)."""
        return np.array([self.lower, self.upper])

    def with_bounds(self, bounds: Floats) -> "Network":
        return replace(self, lower=bounds[0], upper=bounds[1])

    @property
    def row_limits(self) -> Floats:
        """`row_lower` and `row_upper` together, (2, m)."""
        return np.array([self.row_lower, self.row_upper])

    def with_row_limits(self, row_limits: Floats) -> "Network":
        return replace(self, row_lower=row_limits[0], row_upper=row_limits[1])

    @property
    def limits(self) -> Floats:
        """The reactions' bounds and then the rows' limits, (2, n + m)."""
        return np.hstack([self.bounds, self.row_limits])

    def with_limits(self, limits: Floats) -> "Network":
        n = len(self.reactions)
        return self.with_bounds(limits[:, :n]).with_row_limits(limits[:, n:])

    def labels(self, column: int) -> dict[str, Any]:
        """A reaction's `name` and `subsystem`, as the rows of results have them."""
        name = self.reaction_names[column] if self.reaction_names else ""
        return {"name": name or None, "subsystem": "; ".join(self.subsystems_of(column)) or None}

    def subsystems_of(self, column: int) -> tuple[str, ...]:
        return self.subsystems[column] if self.subsystems else ()

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {reaction: position for position, reaction in enumerate(self.reactions)}

    def find(self, reaction: str) -> int | None:
        """The column of a reaction, whose id may carry or lack SBML's `R_` prefix."""
        for spelling in spellings(reaction, "R_"):
            if spelling in self._positions:
                return self._positions[spelling]
        return None

    def index(self, reaction: str) -> int:
        """Like `find`, but an unknown id is an error that suggests near ones."""
        position = self.find(reaction)
        if position is None:
            raise unknown_id("reaction", reaction, self.reactions)
        return position

    def with_row(self, name: str, coefficients: Floats, lower: float, upper: float) -> "Network":
        """A copy with the further constraint lower <= coefficients · v <= upper."""
        return replace(
            self,
            rows=(*self.rows, name),
            matrix=sparse.vstack([self.matrix, sparse.csr_array(coefficients[None, :])], format="csr"),
            row_lower=np.append(self.row_lower, lower),
            row_upper=np.append(self.row_upper, upper),
            is_balance=np.append(self.is_balance, False),
        )


def from_matrix(matrix: Any, lower: Any, upper: Any, b: Any = 0.0, name: str = "network") -> Network:
    """The network S v = b, lower <= v <= upper, with reactions v1, v2, ... and metabolites m1, m2, ..."""
    stoichiometry = sparse.csr_array(matrix, dtype=float, copy=True)
    stoichiometry.eliminate_zeros()
    m, n = stoichiometry.shape
    return Network(
        name=name,
        reactions=tuple(f"v{j + 1}" for j in range(n)),
        rows=tuple(f"m{i + 1}" for i in range(m)),
        matrix=stoichiometry,
        row_lower=np.full(m, b, dtype=float),
        row_upper=np.full(m, b, dtype=float),
        is_balance=np.ones(m, dtype=bool),
        lower=np.full(n, lower, dtype=float),
        upper=np.full(n, upper, dtype=float),
        objective=np.zeros(n),
    )
