"""What the readers hand on."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from optim.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class Readings:
    """One entry for each measurement: metres, or dBm if they are signal strengths.

    Distances of 0 or below are kept. With times, the readings are in their order.
    """

    ids: list[str]
    pairs: Ints
    values: Floats
    sigmas: Floats | None = None
    are_strengths: bool = False
    unit: str | None = None  # what the file's lengths were converted from, if it was stated
    times: Floats | None = None  # seconds; dates and Unix stamps count from 1970
    columns: list[str] = field(default_factory=list)  # which were used, in words, for each layout met
    warnings: list[str] = field(default_factory=list)

    def take(self, which: Ints | Mask) -> Self:
        """Some of the readings, or all in another order."""
        sigmas, times = (None if each is None else each[which] for each in (self.sigmas, self.times))
        return replace(self, pairs=self.pairs[which], values=self.values[which], sigmas=sigmas, times=times)


def joined(logs: list[Readings]) -> Readings:
    """Several logs as one, in the order of their times if all have them."""
    index = {name: k for k, name in enumerate(dict.fromkeys(name for log in logs for name in log.ids))}
    sigmas = [np.full(len(log.values), np.nan) if log.sigmas is None else log.sigmas for log in logs]
    times = [log.times for log in logs if log.times is not None]
    whole = Readings(
        list(index),
        np.concatenate([np.array([index[name] for name in log.ids], np.int64)[log.pairs] for log in logs]),
        np.concatenate([log.values for log in logs]),
        np.concatenate(sigmas) if any(log.sigmas is not None for log in logs) else None,
        logs[0].are_strengths,
        next((log.unit for log in logs if log.unit), None),
        np.concatenate(times) if len(times) == len(logs) else None,
        list(dict.fromkeys(text for log in logs for text in log.columns)),
        [warning for log in logs for warning in log.warnings],
    )
    return whole if whole.times is None else whole.take(np.argsort(whole.times, kind="stable"))


@dataclass(frozen=True)
class Places:
    """Named points: (x, y[, z]) in metres, or (latitude, longitude[, altitude]) if geographic."""

    ids: list[str]
    points: Floats
    geographic: bool = False
    unit: str | None = None  # what the file's lengths were converted from, if it was stated
    radii: dict[str, float] | None = None  # how far each may be off, if that was asked for and is stated
    offsets: dict[str, float] | None = None  # what the ranges to each read too long, where that is stated
    scale: float = 1.0  # what the ranges are to be divided by; the offsets already are

    def by_id(self) -> dict[str, Floats]:
        return dict(zip(self.ids, self.points, strict=True))
