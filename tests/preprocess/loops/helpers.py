"""Networks with loops, and checks of flux vectors that share nothing with metavol."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from metavol.analysis.opening import open_model
from metavol.analysis.sampling import sample
from metavol.network import from_matrix
from tests import known


def network_of(reactions, exchanges=()):
    """From {id: ({metabolite: coefficient}, lower, upper)}."""
    rows = sorted({name for terms, *_ in reactions.values() for name in terms})
    matrix = [[terms.get(row, 0) for terms, *_ in reactions.values()] for row in rows]
    _, lower, upper = zip(*reactions.values(), strict=True)
    return replace(
        from_matrix(matrix, lower, upper),
        reactions=tuple(reactions),
        rows=tuple(rows),
        exchanges=tuple(map(list(reactions).index, exchanges)),
    )


def ring(big=1000.0, **bounds):
    """feed = p + q, as in the fork. p's share goes from a to b by `direct`, or by `up` and `down`."""
    reactions = {
        "feed": ({"a": 1}, 0, 10),
        "p": ({"b": -1}, 0, 10),
        "q": ({"a": -1}, 0, 10),
        "direct": ({"a": -1, "b": 1}, -big, big),
        "up": ({"a": -1, "c": 1}, 0, big),
        "down": ({"c": -1, "b": 1}, 0, big),
    }
    for name, (lower, upper) in bounds.items():
        reactions[name] = reactions[name][0], lower, upper
    network = network_of(reactions)
    return replace(network, objective=np.eye(6)[1])


def random_loops(seed, metabolites=4, internal=8):
    rng = np.random.default_rng(seed)
    reactions = {
        f"ex{i}": ({f"m{i}": 1}, -rng.integers(0, 3), rng.integers(1, 4)) for i in range(metabolites)
    }
    for j in range(internal):
        (a, b), lower = rng.choice(metabolites, 2, replace=False), rng.choice([-1000, 0, 0, 0, -2])
        reactions[f"r{j}"] = {f"m{a}": -1, f"m{b}": 1}, lower, rng.choice([1000, 1000, 1000, 3])
    return network_of(reactions)


def samples_of(network, count, **options):
    settings = known.settings(method="mc", loops="project", **options)
    drawn = sample(open_model(network, settings), settings, count)
    return np.vstack(list(drawn.blocks())), drawn


def unlimited_directions(network):
    """(2, n): whether an internal reaction may run without limit backward, and forward."""
    balances = network.matrix[np.flatnonzero(network.is_balance)]
    is_internal = ((balances > 0).sum(axis=0) > 0) & ((balances < 0).sum(axis=0) > 0)
    return np.array([network.lower <= -1000, network.upper >= 1000]) & is_internal


def in_some_loop(network):
    """For each reaction, whether some loop runs it, by two linear programs."""
    n = len(network.reactions)
    bounds = (unlimited_directions(network) * [[-1], [1]]).T
    programs = (
        linprog(sign * row, A_eq=network.matrix, b_eq=0 * network.row_lower, bounds=bounds)
        for row in np.eye(n)
        for sign in (1, -1)
    )
    return (np.array([program.fun for program in programs]).reshape(n, 2) < -1e-9).any(axis=1)


def running_loop(network, fluxes):
    """The size of the greatest loop that runs with the fluxes, each of whose rates is at most 1."""
    backward, forward = unlimited_directions(network)
    sign = np.sign(fluxes) * np.where(fluxes > 0, forward, backward)
    used = np.flatnonzero(sign)
    if not len(used):
        return 0.0
    matrix = network.matrix[:, used] @ sparse.diags_array(sign[used])
    return -linprog(-np.ones(len(used)), A_eq=matrix, b_eq=np.zeros(matrix.shape[0]), bounds=(0, 1)).fun
