"""How a fixed beam's pulses are cut into sections, and Bates's stripmap-to-spotlight compression.

A section of the strip is referred to its own centre `s`: sample `i` of pulse `n` is multiplied by
`exp(j 4 pi f(i, n) (|p(n) - s| - reference_range(n)) / c)`, which digital motion compensation does. That is Bates's
multiplication by the conjugate chirp, but along the measured track and at every frequency, so that it corrects motion
and range cell migration too. The section is then a spotlight aperture.
"""

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.aperture import Aperture, RadarAperture
from radar_sim.model.area import Placement
from radar_sim.model.patch import Patch
from realtime.image.strip_layout import section_placement
from realtime.pulses.source import Pulses

_SPARE = 1.08  # gusts change how much track an aperture takes


class StripSections:
    """Overlapping sections at equal steps along a strip, each of which any spotlight former can form.

    `block` is the header of any of the radar's blocks of pulses, which are all alike. Distances are along the strip.
    """

    def __init__(self, block: RadarAperture) -> None:
        assert block.strip is not None
        self.block, self.strip = block, block.strip
        self.per_frame, self.step_m = self.strip.sections, self.strip.section_m

    def bounds_m(self, number: int) -> tuple[float, float]:
        """Return where the beam points at the first and the last pulse that section `number` may need."""
        middle_m, reach_m = self.strip.middle_m(0, number), _SPARE * self.strip.look_m / 2
        return middle_m - reach_m, middle_m + reach_m

    def placement(self, number: int) -> Placement:
        """Return a section's place on the strip."""
        return section_placement(self.strip, *divmod(number, self.per_frame))

    def own_aperture(self, number: int, pulses: int) -> Aperture | None:
        """Return the header of a section whose former takes so many pulses where they are, or None for a spotlight."""
        return None

    def as_spotlight(self, number: int, pulses: Pulses) -> tuple[Patch, Pulses]:
        """Return the patch that holds a section, and its pulses as if the beam had been held on that.

        Of the pulses within the section's bounds, it keeps the angle that the resolution needs.
        """
        block, strip, centre_m = self.block, self.strip, self.strip.centre_m(0, number)
        axes = geometry.look_axes(block.patch.bearing_rad + strip.curvature_per_m * strip.middle_m(0, number))
        tangents = geometry.tangent((pulses.outline.position_m - centre_m) @ axes.T)
        inside = np.flatnonzero(np.abs(tangents) <= block.tangent_span / 2)
        pulses = pulses[inside[0] : inside[-1] + 1]
        position_m = pulses.outline.position_m
        gain = block.antenna.gain(*strip.off_boresight_rad(position_m, centre_m - position_m))
        gain *= (pulses.outline.reference_range_m / np.linalg.norm(centre_m - position_m, axis=1)) ** 2
        return Patch.facing(position_m, centre_m, block.patch.sides_m), pulses.scaled(1 / gain)
