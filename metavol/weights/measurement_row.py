"""A row of a result's `measurements`. Light to import, as every result's type refers to it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MeasurementRow:
    """A measured quantity, its mean under all the weights, and the z-score of the measurement."""

    reaction: str
    mean: float
    sd: float
    fitted: float
    z: float
    name: str | None = None
    subsystem: str | None = None
