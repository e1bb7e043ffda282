"""The rows of totals, as results hold them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

# In a table's cell, the reactions with less than this share are counted and not named.
_LEAST_NAMED_SHARE = 0.01


class Shares(dict[str, float]):
    """Each reaction's share of a whole, greatest first."""

    def __str__(self) -> str:
        """`GAPD 62%; PDH 37%; 4 more 1%`, for a table's cell."""
        shares = list(self.items())
        named = max(1, sum(share >= _LEAST_NAMED_SHARE for _, share in shares))
        if rest := shares[named:]:
            shares[named:] = [(f"{len(rest)} more", sum(share for _, share in rest))]
        return "; ".join(f"{name} {format_share(share)}" for name, share in shares)


def format_share(share: float) -> str:
    return f"{share:.0%}" if share >= _LEAST_NAMED_SHARE else "<1%"


@dataclass(frozen=True)
class MetaboliteRow:
    """A reaction that runs either way is among both the `producers` and the `consumers`."""

    metabolite: str
    name: str | None
    turnover: float | None
    producers: Shares
    consumers: Shares

    @classmethod
    def from_json(cls, row: Mapping[str, Any]) -> "MetaboliteRow":
        return cls(**{**row, "producers": Shares(row["producers"]), "consumers": Shares(row["consumers"])})


@dataclass(frozen=True)
class MetaboliteCompareRow:
    """A metabolite on both sides. Its turnover is 0 on a side whose model lacks it."""

    metabolite: str
    name: str | None
    turnover_a: float | None
    turnover_b: float | None
    difference: float | None


@dataclass(frozen=True)
class SubsystemTotal:
    """`total_flux` is the mean of Σ|v| over a subsystem's reactions."""

    subsystem: str | None
    reactions: int
    total_flux: float | None
