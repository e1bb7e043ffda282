"""Benchmark networks. Every flux lies in [0, 1] and every coefficient is 1 or -1."""

from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy import sparse

from metavol.errors import LimitError, UsageError
from metavol.network import Network, from_matrix
from metavol.options.option import check_choice, check_number

MAX_REACTIONS = 400_000
MAX_COEFFICIENTS = 5_000_000
# Up to this many entries, full and zero, a random matrix is drawn again until its rows are independent.
_MAX_ENTRIES_FOR_RANK_CHECK = 250_000
# The last draw is kept whatever its rank.
_MAX_DRAWS = 100


def random_network(n: int, m: int, k: int, per: str = "row", seed: int = 0) -> Network:
    """n reactions and m metabolites, with k random signs in each row or in each column of S.

    With b = 0, one-way fluxes would often block each other. So b = S u, where each u is drawn from 1/4, 1/2
    and 3/4: u is inside the cube, which makes the dimension n - rank(S), and on every lattice whose qmax is a
    multiple of 4. Each metabolite is given a reaction of its own, so that no row is empty.
    """
    check_choice("per", per, ("row", "column"))
    check_number("seed", seed, 0, whole=True)
    line_count, line_length = (m, n) if per == "row" else (n, m)
    if not 1 <= m <= n:
        raise UsageError(
            f"M must be from 1 to N, since metabolites take up dimensions, not M={m} with N={n}."
        )
    if not 1 <= k <= line_length:
        raise UsageError(f"K must be from 1 to {line_length}, which is the length of a {per}, not {k}.")
    _check_size(n, line_count * k)
    generator = np.random.default_rng(seed)
    for _ in range(_MAX_DRAWS):
        matrix = _draw_sign_matrix(generator, line_count, line_length, k)
        matrix = matrix if per == "row" else matrix.T
        if n * m > _MAX_ENTRIES_FOR_RANK_CHECK or np.linalg.matrix_rank(matrix.toarray()) == m:
            break
    interior_point = generator.integers(1, 4, n) / 4
    return from_matrix(matrix, 0, 1, matrix @ interior_point, f"random_{n}_{m}_{k}_{per}_{seed}")


def _draw_sign_matrix(generator: np.random.Generator, height: int, width: int, k: int) -> sparse.csr_array:
    """A (height, width) matrix with k random signs in each row.

    The rows' first entries are spread over the columns as evenly as they can be. The rest fall anywhere.
    """
    first_columns = generator.permutation(np.resize(generator.permutation(width), height))
    offsets = np.array([generator.choice(width - 1, k - 1, replace=False) for _ in range(height)], dtype=int)
    columns = np.column_stack([first_columns, (first_columns[:, None] + 1 + offsets) % width])
    rows = np.repeat(np.arange(height), k)
    signs = generator.choice([-1.0, 1.0], height * k)
    return sparse.csr_array((signs, (rows, columns.ravel())), shape=(height, width))


def birkhoff(n: int) -> Network:
    """The n by n matrices with no negative entry whose rows and columns sum to 1: dimension (n - 1)²."""
    if n < 1:
        raise UsageError(f"N must be at least 1, not {n}.")
    _check_size(n * n, 2 * n * n)
    identity, ones = sparse.eye_array(n), np.ones((1, n))
    matrix = sparse.vstack([-sparse.kron(identity, ones), sparse.kron(ones, identity)])
    numbers = range(1, n + 1)
    return replace(
        from_matrix(matrix, 0, 1, np.repeat([-1, 1], n), f"birkhoff_{n}"),
        reactions=tuple(f"x{i}_{j}" for i in numbers for j in numbers),
        rows=tuple(f"{kind}{i}" for kind in ("row", "column") for i in numbers),
    )


def flow(nodes: int) -> Network:
    """The Chan-Robbins-Yuen polytope: unit flows from the first node to the last, on every edge i < j."""
    if nodes < 2:
        raise UsageError(f"NODES must be at least 2, not {nodes}.")
    n = nodes * (nodes - 1) // 2
    _check_size(n, 2 * n)
    edges = list(combinations(range(nodes), 2))
    matrix = sparse.csr_array((np.tile([-1.0, 1.0], n), (np.ravel(edges), np.repeat(np.arange(n), 2))))
    return replace(
        from_matrix(matrix, 0, 1, [-1, *[0] * (nodes - 2), 1], f"flow_{nodes}"),
        reactions=tuple(f"edge{i + 1}_{j + 1}" for i, j in edges),
        rows=tuple(f"node{i + 1}" for i in range(nodes)),
    )


def _check_size(reactions: int, coefficients: int) -> None:
    if reactions > MAX_REACTIONS or coefficients > MAX_COEFFICIENTS:
        raise LimitError(
            f"That network has {reactions:,} reactions and {coefficients:,} coefficients. The limits for a "
            f"generated one are {MAX_REACTIONS:,} and {MAX_COEFFICIENTS:,}."
        )
