"""Labels that tell apart the models of a cohort, some of which may share a name."""

from collections import Counter
from collections.abc import Sequence


def distinct_labels(names: Sequence[str]) -> list[str]:
    """The first of a name keeps it. The next are `name (2)`, `name (3)`, unless a model is so named."""
    taken = set(names)
    numbers = Counter[str]()
    labels = []
    for name in names:
        numbers[name] += 1
        if numbers[name] == 1:
            labels.append(name)
            continue
        while f"{name} ({numbers[name]})" in taken:
            numbers[name] += 1
        labels.append(f"{name} ({numbers[name]})")
    return labels
