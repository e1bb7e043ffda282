"""A COBRA struct's balances and further constraints."""

import numpy as np
from scipy import sparse

from metavol.errors import InputError
from metavol.io.draft.draft import Rows
from metavol.io.draft.row_senses import row_limits
from metavol.io.mat.fields import Fields
from metavol.network import Floats


def read_rows(
    fields: Fields, stoichiometry: sparse.csr_array, slack_count: int
) -> tuple[Rows, Rows, list[str]]:
    """The balances, the constraints, and notices.

    The rows are [S E; C D], where S and C have a column for each flux, and E and D one for each slack.
    """
    m, n = stoichiometry.shape
    matrix, notices = _with_rows_of_field_a(fields, stoichiometry)
    matrix = _append_slack_columns(matrix, fields, "E", m, slack_count)
    lower, upper = _balance_limits(fields, matrix.shape[0])
    names = fields.texts("mets") or []
    if len(names) not in (0, m, matrix.shape[0]):
        raise InputError(f"Its field mets has {len(names)} entries, but S has {m} rows.")
    names += [""] * (matrix.shape[0] - len(names))
    names = [name or f"m{i + 1}" for i, name in enumerate(names)]
    # RAVEN marks boundary metabolites, which have no balance.
    is_boundary = fields.vector("unconstrained", m)
    if is_boundary is not None and is_boundary.any():
        lower[:m][is_boundary != 0], upper[:m][is_boundary != 0] = -np.inf, np.inf
        notices.append(
            f"Metabolites marked `unconstrained` have no balance ({np.count_nonzero(is_boundary)})."
        )
    coupling = _coupling_rows(fields, n)
    constraints = Rows(
        [*names[m:], *coupling.names],
        sparse.vstack(
            [
                matrix[m:],
                _append_slack_columns(coupling.matrix, fields, "D", len(coupling.names), slack_count),
            ]
        ),
        np.append(lower[m:], coupling.lower),
        np.append(upper[m:], coupling.upper),
    )
    return Rows(names[:m], matrix[:m], lower[:m], upper[:m]), constraints, notices


def _append_slack_columns(
    matrix: sparse.csr_array, fields: Fields, name: str, rows: int, slack_count: int
) -> sparse.csr_array:
    """The matrix with the slacks' columns, which the field `name` gives for its first `rows` rows."""
    block = fields.matrix(name)
    if block is None:
        block = sparse.csr_array((rows, slack_count))
    if block.shape != (rows, slack_count):
        raise InputError(
            f"Its field {name} is {block.shape[0]} by {block.shape[1]}, not {rows} by {slack_count}."
        )
    block.resize((matrix.shape[0], slack_count))
    return sparse.hstack([matrix, block], format="csr") if slack_count else matrix


def _with_rows_of_field_a(
    fields: Fields, stoichiometry: sparse.csr_array
) -> tuple[sparse.csr_array, list[str]]:
    """Before there was a field C, coupled models kept S and the further rows together in A."""
    field_a = fields.matrix("A")
    m, n = stoichiometry.shape
    if field_a is None:
        return stoichiometry, []
    if field_a.shape[1] == n and field_a.shape[0] >= m and not (field_a[:m] != stoichiometry).nnz:
        return field_a, []
    if field_a.shape[0] > m and field_a.shape[1] >= n:
        raise InputError(
            "Its field A has further rows, but does not start with S. Put them in C, d and dsense."
        )
    return stoichiometry, ["The field A differs from S. As in the COBRA Toolbox, S is used."]


def _balance_limits(fields: Fields, m: int) -> tuple[Floats, Floats]:
    name = fields.first("dxdt", "b")
    rhs_columns = fields.matrix(name)
    if rhs_columns is not None and rhs_columns.shape == (m, 2):  # RAVEN's lower and upper limits
        lower, upper = rhs_columns.toarray().T
        return lower, upper
    sides = fields.vector(name, m)
    senses = fields.letters("csense", m) or "E" * m
    return row_limits(np.zeros(m) if sides is None else sides, senses, "Its field csense")


def _coupling_rows(fields: Fields, n: int) -> Rows:
    """The further constraints: the rows of C, with right-hand sides d and senses dsense."""
    matrix = fields.matrix("C")
    if matrix is None and (slack_columns := fields.matrix("D")) is not None:
        matrix = sparse.csr_array((slack_columns.shape[0], n))
    if matrix is None:
        if fields.has("d") and fields.has("dsense") and not fields.has("A"):
            raise InputError("It has the limits d and dsense, but not their rows C. Add C, or remove them.")
        return Rows([], sparse.csr_array((0, n)), [], [])
    row_count = matrix.shape[0]
    if matrix.shape[1] != n:
        raise InputError(f"Its field C has {matrix.shape[1]} columns, but there are {n} reactions.")
    sides, senses = fields.vector("d", row_count), fields.letters("dsense", row_count)
    if sides is None or senses is None:
        raise InputError(
            "It has coupling rows C, but not both d and dsense, which give their limits. Add them."
        )
    names = [
        name or f"c{i + 1}" for i, name in enumerate(fields.texts("ctrs", row_count) or [""] * row_count)
    ]
    return Rows(names, matrix, *row_limits(sides, senses, "Its field dsense"))
