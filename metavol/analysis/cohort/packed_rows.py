"""A profile's marginals as one array, so that a thousand profiles fit in memory."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import fields
from operator import attrgetter
from typing import Any

import numpy as np

from metavol.analysis.results import MarginalRow

_NUMBERS = tuple(item.name for item in fields(MarginalRow) if item.type == float | None)
_LABELS = tuple(item.name for item in fields(MarginalRow) if item.name not in _NUMBERS)


class PackedRows(Sequence[MarginalRow]):
    """It serves as the tuple of the rows, each of which is made when it is asked for.

    The profiles of a cohort have the same ids, statuses and names. `known_labels` holds one copy of those.
    """

    def __init__(self, rows: Sequence[MarginalRow], known_labels: dict[Any, Any]) -> None:
        self._labels = [known_labels.setdefault(labels, labels) for labels in map(attrgetter(*_LABELS), rows)]
        self._numbers = np.array(list(map(attrgetter(*_NUMBERS), rows)), dtype=float)

    def __len__(self) -> int:
        return len(self._labels)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return tuple(self[i] for i in range(len(self))[index])
        numbers = (None if math.isnan(number) else number for number in self._numbers[index].tolist())
        values: tuple[Any, ...] = (*self._labels[index], *numbers)
        return MarginalRow(**dict(zip((*_LABELS, *_NUMBERS), values, strict=True)))

    def __iter__(self) -> Iterator[MarginalRow]:
        return map(self.__getitem__, range(len(self)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and tuple(self) == tuple(other)

    __hash__ = None  # type: ignore[assignment]
