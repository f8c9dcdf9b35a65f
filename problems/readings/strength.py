"""Signal strength as a reading of distance."""

from dataclasses import dataclass

import numpy as np

from optim.arrays import Floats


@dataclass(frozen=True)
class PathLoss:
    """The log-distance model of signal strength: dBm = reference_dbm - 10 exponent log10(distance).

    `reference_dbm` is the strength at distance 1. A value left as None is estimated with the positions.
    """

    reference_dbm: float | None = None
    exponent: float | None = None

    def __post_init__(self) -> None:
        if self.reference_dbm is not None and not np.isfinite(self.reference_dbm):
            raise ValueError(f"the signal strength at 1 m must be a number of dBm, not {self.reference_dbm}")
        if self.exponent is not None and not 0.5 <= self.exponent <= 10:
            raise ValueError(f"the path-loss exponent must lie between 0.5 and 10, not {self.exponent}")

    @property
    def assumed(self) -> tuple[float, float]:
        """Reference strength and exponent, with typical indoor values for those not given."""
        return (-40.0 if self.reference_dbm is None else self.reference_dbm, self.exponent or 2.5)

    def distance(self, dbm: Floats) -> Floats:
        """The distance at which the assumed model gives this strength."""
        reference, exponent = self.assumed
        with np.errstate(over="ignore"):
            return 10 ** ((reference - dbm) / (10 * exponent))
