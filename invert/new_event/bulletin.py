"""What a catalogue says of an earthquake."""

from pydantic import Field

from asperity.arrays import Array
from asperity.fault import Fault, Hypocentre
from asperity.mechanism import moment_tensor_ned
from asperity.tensors import nodal_planes

from ..project import Event

Plane = tuple[float, float, float]


class Bulletin(Event):
    """The hypocentre and Mw, and where known one nodal plane and the centroid."""

    magnitude: float = Field(ge=1, le=10)
    strike: float | None = Field(None, ge=-360, le=360)
    dip: float | None = Field(None, ge=0, le=90)
    rake: float | None = Field(None, ge=-360, le=360)
    centroid: Hypocentre | None = None

    @property
    def planes(self) -> list[Plane]:
        if self.strike is None or self.dip is None or self.rake is None:
            return []
        return planes_of(moment_tensor_ned(self.strike, self.dip, self.rake), self.strike, self.dip)


def planes_of(tensor_ned: Array, strike: float = 0.0, dip: float = 0.0) -> list[Plane]:
    """Both nodal planes, the one nearer this strike and dip first: by default the flatter."""
    return nodal_planes(tensor_ned, near=Fault(0, 0, 0, strike, dip, 1, 1))
