"""A radar with a constant PRF, and an antenna held at one angle to its strip. Its range gate follows the navigator."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from radar_sim.control.motion_compensation import PULSES_PER_BURST, PulseParameters, pointing
from radar_sim.control.navigation_log import NavigationLog
from radar_sim.control.waveform import Tasking, design_front_end
from radar_sim.model import geometry
from radar_sim.model.aperture import TRACK_POINTS, ApertureError, RadarAperture
from radar_sim.model.constants import RAD_PER_M_HZ, SPEED_OF_LIGHT_M_S
from radar_sim.model.front_end import Antenna
from radar_sim.model.kspace import MARGIN_CELLS, PATCH_FILL, KSpaceGrid
from radar_sim.model.patch import ORIGIN_M, Patch
from radar_sim.model.strip import Strip

# Half the beam's 3 dB width is 6 dB down, two-way. This many times as far out, it is 35 dB down.
BEAM_REACH = 2.4
_BURSTS_PER_BLOCK = (4, 64)


def antenna_for(strip: Strip, looks: int, beamwidth_rad: float | None) -> Antenna:
    """Return a beam that holds a section through all its looks, even at the swath's near edge.

    A width that is given is used as it is.
    """
    antenna_m = strip.axes_at(0) @ strip.antenna_m
    near_m, far_m = (np.hypot(abs(antenna_m[0]) + side * strip.swath_m / 2, antenna_m[2]) for side in (-1, 1))
    # Inside a turn a look covers little of the strip, but so narrow a beam would leave a section's ends in its skirts.
    look_m = max(strip.look_m, strip.aperture_m)
    lit_m = max(look_m + strip.section_m, looks * look_m)
    elevations_rad = np.arcsin(antenna_m[2] / np.array([near_m, far_m]))
    azimuth_rad = beamwidth_rad or 2 * np.sin(np.arctan(lit_m / 2 / near_m))
    return Antenna(float(azimuth_rad), float(max(2 * np.ptp(elevations_rad), np.radians(2))))


@dataclass(frozen=True)
class StripmapTiming:
    """The pulses come in blocks, each of which is announced and ended as an aperture is."""

    prf_hz: float
    block_pulses: int

    @classmethod
    def of(cls, tasking: Tasking, prf_hz: float | None) -> "StripmapTiming":
        """Return the timing for a PRF, by default one at which the beam's edge does not alias onto its middle."""
        assert tasking.strip is not None
        span = min(tasking.antenna.azimuth_width_rad * (1 + BEAM_REACH) / 2, 2)
        highest_hz = tasking.center_frequency_hz * (1 + tasking.tangent_span(np.array(tasking.strip.antenna_m)) / 2)
        doppler_band_hz = 2 * tasking.speed_m_s * span * highest_hz / SPEED_OF_LIGHT_M_S
        # Real video has a mirror image, which needs as much room again.
        prf_hz = prf_hz or doppler_band_hz * (1 + tasking.has_offset_video)
        block_s = min(tasking.strip.section_m, tasking.strip.look_m) / tasking.strip.along_per_flown / tasking.speed_m_s
        return cls(
            float(prf_hz), PULSES_PER_BURST * int(np.clip(block_s * prf_hz // PULSES_PER_BURST, *_BURSTS_PER_BLOCK))
        )

    @property
    def block_s(self) -> float:
        """How long one block of pulses takes."""
        return self.block_pulses / self.prf_hz


class StripmapBlock:
    """Steers the radar through one block. Positions are from the site."""

    def __init__(self, tasking: Tasking, timing: StripmapTiming, log: NavigationLog, start_s: float) -> None:
        assert tasking.strip is not None
        self._tasking, self._strip, self._timing, self._log = tasking, tasking.strip, timing, log
        self._index = round(start_s / timing.block_s)
        self.expected_s = timing.block_s
        self.aperture = design_block(self._index, tasking, timing)

    def bursts(self) -> Iterator[PulseParameters]:
        """Yield the settings of the block's pulses, a burst at a time."""
        timing, front_end, frequency_hz = self._timing, self.aperture.front_end, self._tasking.center_frequency_hz
        for first in range(0, timing.block_pulses, PULSES_PER_BURST):
            time_s = (self._index * timing.block_pulses + first + np.arange(PULSES_PER_BURST)) / timing.prf_hz
            position_m, attitude = pointing(self._log.around(time_s[0], time_s[-1] + 1e-6), time_s)
            _, range_m = on_boresight(self._strip, position_m)
            if not 0.5 < range_m.min() / front_end.calibration_range_m < 2:
                raise ApertureError("the aircraft has left the line of the strip")
            steady = np.ones(PULSES_PER_BURST)
            yield PulseParameters(
                first_pulse=first,
                time_s=time_s,
                position_m=position_m,
                attitude=attitude,
                reference_range_m=range_m,
                center_frequency_hz=frequency_hz * steady,
                start_frequency_hz=(frequency_hz - front_end.samples // 2 * front_end.frequency_step_hz) * steady,
                start_phase_rad=RAD_PER_M_HZ * frequency_hz * (range_m - front_end.calibration_range_m) % (2 * np.pi),
                sample_period_s=front_end.sample_period_s * steady,
            )

    def end_s(self) -> float:
        """Return the time at which the next block starts."""
        return (self._index + 1) * self._timing.block_s


def on_boresight(strip: Strip, position_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return how far along the strip the beam points from (n, 3) ENU positions, and the range to there."""
    along_m = strip.aimed_m(position_m)
    return along_m, np.linalg.norm(position_m - strip.line.ground_m(along_m), axis=1)


def design_block(index: int, tasking: Tasking, timing: StripmapTiming) -> RadarAperture:
    """Return a header that describes the middle of any section.

    Its range gate holds the swath, across the whole beam.
    """
    strip = tasking.strip
    assert strip is not None
    middle_m = np.array(strip.antenna_m)
    bearing_rad, range_m = float(geometry.bearings_rad(middle_m[None])[0]), float(np.linalg.norm(middle_m))
    axes, span = geometry.look_axes(bearing_rad), tasking.tangent_span(middle_m)
    along_m = np.linspace(-0.5, 0.5, TRACK_POINTS) * strip.look_m
    track_m = (strip.line.ground_m(along_m) + strip.antenna_from_m(along_m)) @ axes.T
    lit_m = range_m * np.tan(np.arcsin(min(tasking.antenna.azimuth_width_rad / 2, 0.7)))
    swath_m = strip.line.ground_m(np.array([[-lit_m], [0], [lit_m]]), np.array([-0.5, 0.5]) * strip.swath_m)
    reach_m = np.abs(geometry.phase_path_m(swath_m @ axes.T, axes @ middle_m)).max()
    band_rad_m = 2 * np.pi / tasking.cell_m
    samples = ceil((band_rad_m * reach_m / np.pi + 2 * MARGIN_CELLS) / PATCH_FILL) | 1
    tangent_step = span / strip.aperture_m * tasking.speed_m_s / timing.prf_hz * strip.to_the_right
    grid = KSpaceGrid(
        tasking.centre_wavenumber_rad_m(middle_m), band_rad_m / samples, samples, tangent_step, timing.block_pulses
    )
    front_end = replace(design_front_end(tasking, grid, samples, range_m), has_offset_video=tasking.has_offset_video)
    patch = Patch(ORIGIN_M, bearing_rad, strip.sides_m(bearing_rad))
    return RadarAperture(
        index=index,
        patch=patch,
        grid=grid,
        cell_m=(tasking.cell_m, tasking.cell_m),
        track_m=track_m,
        antenna=tasking.antenna,
        front_end=front_end,
        strip=strip,
    )
