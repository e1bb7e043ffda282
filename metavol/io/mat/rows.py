"""A COBRA struct's balances and further constraints."""

import numpy as np
from scipy import sparse

from metavol.errors import InputError
from metavol.io.draft.draft import Rows
from metavol.io.draft.row_senses import row_limits
from metavol.io.mat.fields import Fields
from metavol.network import Floats


def read_rows(fields: Fields, stoichiometry: sparse.csr_array, k: int) -> tuple[Rows, Rows, list[str]]:
    """The balances, the constraints, and notices. The rows are [S E; C D], with k columns in E and D."""
    m, n = stoichiometry.shape
    matrix, notices = _with_old_coupling(fields, stoichiometry)
    matrix = _beside(matrix, fields, "E", m, k)
    lower, upper = _balance_limits(fields, matrix.shape[0])
    names = fields.texts("mets") or []
    if len(names) not in (0, m, matrix.shape[0]):
        raise InputError(f"Its field mets has {len(names)} entries, but S has {m} rows.")
    names = [name or f"m{i + 1}" for i, name in enumerate(names + [""] * (matrix.shape[0] - len(names)))]
    # RAVEN marks boundary metabolites, which have no balance.
    is_boundary = fields.vector("unconstrained", m)
    if is_boundary is not None and is_boundary.any():
        lower[:m][is_boundary != 0], upper[:m][is_boundary != 0] = -np.inf, np.inf
        notices.append(
            f"Metabolites marked `unconstrained` have no balance ({np.count_nonzero(is_boundary)})."
        )
    coupling = _coupling(fields, n)
    constraints = Rows(
        [*names[m:], *coupling.names],
        sparse.vstack([matrix[m:], _beside(coupling.matrix, fields, "D", len(coupling.names), k)]),
        np.append(lower[m:], coupling.lower),
        np.append(upper[m:], coupling.upper),
    )
    return Rows(names[:m], matrix[:m], lower[:m], upper[:m]), constraints, notices


def _beside(matrix: sparse.csr_array, fields: Fields, name: str, rows: int, k: int) -> sparse.csr_array:
    """The matrix with the columns of k further variables, which a field gives for its first rows."""
    block = fields.matrix(name)
    if block is None:
        block = sparse.csr_array((rows, k))
    if block.shape != (rows, k):
        raise InputError(f"Its field {name} is {block.shape[0]} by {block.shape[1]}, not {rows} by {k}.")
    block.resize((matrix.shape[0], k))
    return sparse.hstack([matrix, block], format="csr") if k else matrix


def _with_old_coupling(fields: Fields, stoichiometry: sparse.csr_array) -> tuple[sparse.csr_array, list[str]]:
    """Before there was a field C, coupled models kept S and the further rows together in A."""
    whole = fields.matrix("A")
    m, n = stoichiometry.shape
    if whole is None:
        return stoichiometry, []
    if whole.shape[1] == n and whole.shape[0] >= m and not (whole[:m] != stoichiometry).nnz:
        return whole, []
    if whole.shape[0] > m and whole.shape[1] >= n:
        raise InputError(
            "Its field A has further rows, but does not start with S. Put them in C, d and dsense."
        )
    return stoichiometry, ["The field A differs from S. As in the COBRA Toolbox, S is used."]


def _balance_limits(fields: Fields, m: int) -> tuple[Floats, Floats]:
    name = fields.first("dxdt", "b")
    both = fields.matrix(name)
    if both is not None and both.shape == (m, 2):  # RAVEN's lower and upper limits
        lower, upper = both.toarray().T
        return lower, upper
    sides = fields.vector(name, m)
    senses = fields.letters("csense", m) or "E" * m
    return row_limits(np.zeros(m) if sides is None else sides, senses, "Its field csense")


def _coupling(fields: Fields, n: int) -> Rows:
    matrix = fields.matrix("C")
    if matrix is None and (others := fields.matrix("D")) is not None:
        matrix = sparse.csr_array((others.shape[0], n))
    if matrix is None:
        if fields.has("d") and fields.has("dsense") and not fields.has("A"):
            raise InputError("It has the limits d and dsense, but not their rows C. Add C, or remove them.")
        return Rows([], sparse.csr_array((0, n)), [], [])
    k = matrix.shape[0]
    if matrix.shape[1] != n:
        raise InputError(f"Its field C has {matrix.shape[1]} columns, but there are {n} reactions.")
    sides, senses = fields.vector("d", k), fields.letters("dsense", k)
    if sides is None or senses is None:
        raise InputError(
            "It has coupling rows C, but not both d and dsense, which give their limits. Add them."
        )
    names = [name or f"c{i + 1}" for i, name in enumerate(fields.texts("ctrs", k) or [""] * k)]
    return Rows(names, matrix, *row_limits(sides, senses, "Its field dsense"))
