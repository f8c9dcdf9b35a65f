"""How a range relates to the true distance: reading = scale * distance ** power + offset."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from optim.arrays import Floats
from optim.messages import Message
from problems.estimation.variables import Values, Variables

PLAUSIBLE_OFFSET = 0.5  # of a typical range: a larger one is more likely a mistake than a radio's delay
POWERS = (0.2, 4.0)  # path-loss exponents of 0.5 to 10
SHORTEST = 1e-30  # stands in for a length of 0 under a power or a logarithm
# Scale and power are solved as logarithms. Steps are capped, since a reading is far from linear in them.
VARIABLES = {
    "offset": Variables("offset", (1, 1), shared=True),
    "scale": Variables("scale", (1, 1), shared=True, max_step=1.0),
    "power": Variables(
        "power", (1, 1), shared=True, max_step=0.3, bounds=(np.log(POWERS[0]), np.log(POWERS[1]))
    ),
}
UNITS = {
    1000.0: "millimetres",
    100.0: "centimetres",
    1 / 0.0254: "inches",
    10.0: "decimetres",
    1 / 0.3048: "feet",
}


class Calibration(NamedTuple):
    """The power is 1, unless distances come from signal strengths with the wrong path-loss exponent."""

    offset: float = 0.0
    scale: float = 1.0
    power: float = 1.0

    def reading(self, distances: Floats) -> Floats:
        """What a link of each length should read."""
        return self.scale * distances**self.power + self.offset

    def distance(self, readings: Floats) -> Floats:
        """The length that each reading stands for."""
        return (np.maximum(readings - self.offset, 0) / self.scale) ** (1 / self.power)

    def slope(self, distances: Floats) -> Floats | float:
        """How fast each reading grows with its length."""
        if self.power == 1:
            return self.scale
        return self.scale * self.power * np.maximum(distances, SHORTEST) ** (self.power - 1)

    def slope_by(self, name: str, distances: Floats) -> Floats:
        """How fast each reading grows with one of the `VARIABLES`."""
        if name == "offset":
            return np.ones(len(distances))
        scaled = self.scale * distances**self.power
        return scaled if name == "scale" else scaled * self.power * np.log(np.maximum(distances, SHORTEST))

    def values(self, names: Iterable[str]) -> Values:
        """Those of these `VARIABLES`."""
        now = {"offset": self.offset, "scale": np.log(self.scale), "power": np.log(self.power)}
        return {name: np.full((1, 1), now[name]) for name in names}

    def at(self, values: Values) -> "Calibration":
        """With any of the `VARIABLES` that `values` holds."""
        found = {name: values[name].item() for name in VARIABLES if name in values}
        return self._replace(
            **{name: x if name == "offset" else float(np.exp(x)) for name, x in found.items()}
        )


def unit_mix_up(factor: float) -> Message:
    """The warning for ranges that are too long by one of the `UNITS`, or too short by one."""
    unit = UNITS[min(UNITS, key=lambda size: min(abs(size - factor), abs(size * factor - 1)))]
    odd, plain, flag = ("ranges", "anchors", "range") if factor > 1 else ("anchors", "ranges", "anchor")
    return Message.either(
        f"the ranges fit far better divided by {factor:.4g}, as if the {odd} are in {unit} and the {plain} "
        "in metres; if so, {}",
        f"convert them, or give the reader's {flag}_unit",
        f"give --{flag}-unit",
    )


def doubts_of_offsets(offsets: Floats, ranges: Floats) -> list[str]:
    """A warning if the anchors' stated offsets are implausible beside the `ranges` that they leave."""
    largest = np.abs(offsets).max(initial=0)
    if not len(ranges) or largest <= PLAUSIBLE_OFFSET * max(np.median(ranges), 0):
        return []
    return [
        f"an anchor's offset of {largest:.3g} was applied, which is over half a typical range; unless the "
        "radio's delay was never set, check the offsets' unit and sign"
    ]
