"""What is known of a placement apart from its ranges."""

from dataclasses import dataclass
from typing import Protocol

from optim.arrays import Floats, Ints
from problems.floor.region import Region
from problems.snl.search.connectivity import NonConnectivity


class Evidence(Protocol):
    def penalty(self, nodes: Ints, places: Floats) -> float:
        """-2 log of the chance of these sensors at these places, with all other nodes where they are."""

    def move(self, nodes: Ints, places: Floats) -> None:
        """Note that the sensors are now there."""


@dataclass(frozen=True, eq=False)
class InRegion:
    """Sensors lie in the region, to within the `sigma` of their positions; on top of any other evidence."""

    region: Region
    sigma: float
    other: NonConnectivity | None

    def penalty(self, nodes: Ints, places: Floats) -> float:
        outside = self.region.distances(places) / self.sigma
        return float(outside @ outside) + (self.other.penalty(nodes, places) if self.other else 0.0)

    def move(self, nodes: Ints, places: Floats) -> None:
        if self.other:
            self.other.move(nodes, places)
