"""A reaction's equation as text."""

from metavol.network import Network
from metavol.output.text import shorten_end

_LONGEST_SIDE = 160


def write_equation(network: Network, column: int, by_name: bool = False) -> str:
    """As the model has it, so that the sign of a flux can be read. Metabolites go by id, or by name."""
    entries = network.matrix[:, [column]].tocoo()
    names = network.metabolite_names if by_name else {}
    terms = [
        (value, names.get(network.rows[i], network.rows[i]))
        for i, value in zip(entries.row.tolist(), entries.data.tolist(), strict=True)
        if network.is_balance[i]
    ]

    def side(sign: int) -> str:
        words = (name if abs(x) == 1 else f"{abs(x):g} {name}" for x, name in terms if sign * x > 0)
        return shorten_end(" + ".join(words), _LONGEST_SIDE)

    return f"{side(-1)} → {side(1)}".strip()
