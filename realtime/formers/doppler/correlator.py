"""The Doppler correlator of Griffin and Estes: short arrays, a filter bank for each, and looks overlaid in power.

Arrays are cut by distance flown, and each pixel reads the filter that the measured track says it is in. So looks
register at every range, and whatever the ground speed does.
"""

from dataclasses import replace
from math import ceil

import numpy as np
import scipy.fft

from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.model.strip import Strip
from radar_sim.numerics.phasor import phasors
from realtime.dsp.interpolation import sample_2d
from realtime.dsp.phases import apply_ramps
from realtime.formers.doppler.arrays import array_m, skew
from realtime.formers.interface import Plan
from realtime.formers.settings import Processing
from realtime.image.frame import Frame, make_frame
from realtime.image.pixels import Pixels
from realtime.image.strip_layout import frame_placement

_OVERSAMPLING = 1.4
_SPARE_FILTERS = 24


class LookOverlay:
    """Forms each array as soon as its last pulse is in. The image is the root of the looks' mean power."""

    def __init__(self, plan: Plan) -> None:
        self._plan, aperture = plan, plan.aperture
        assert aperture.strip is not None
        strip = self._strip = aperture.strip
        self._array_m = array_m(aperture, plan.processing) * strip.along_per_flown
        frame = int(
            (strip.line.coordinates_m(np.array(aperture.patch.centre_m))[0] + strip.swath_m / 2) // strip.frame_m
        )
        placement = frame_placement(strip, frame, keeps_phase=False)
        self._grid, self._box = placement.grid, placement.grid.box_about(placement.section)
        self._pixels_m = self._grid.positions_m(self._box)
        along_m, right_m = strip.line.coordinates_m(self._pixels_m)
        # Each pixel takes the looks of the arrays nearest to it.
        passed_m = along_m - skew(strip) * strip.to_the_right * right_m
        first_array = np.floor(passed_m / self._array_m - (plan.processing.looks - 1) / 2)
        self._first_array = np.where(placement.section.holds(along_m, right_m, self._grid.pixel_m), first_array, np.inf)
        self._power = np.zeros(self._box.shape, np.float32)
        self._held: list[PhaseHistory] = []
        self._arrived = 0

    @property
    def fill(self) -> float:
        """The share of the frame's pulses that have come."""
        return self._arrived / self._plan.aperture.grid.pulses

    def write(self, pulses: PhaseHistory) -> None:
        """Take the next plain pulses, and overlay each array that they complete."""
        self._arrived += len(pulses)
        self._held.append(pulses.moved(self._plan.aperture.patch.centre_m))
        ends = self._numbers(np.array([self._held[0].position_m[0], self._held[-1].position_m[-1]]))
        if ends[0] < ends[1] or self.fill == 1:
            held = PhaseHistory.join(self._held)
            starts = np.searchsorted(self._numbers(held.position_m), np.arange(ends[0], ends[1] + 2))
            for number in range(ends[1] - ends[0] + (self.fill == 1)):
                self._overlay(ends[0] + number, held[starts[number] : starts[number + 1]])
            self._held = [held[starts[-2] :]]

    def preview(self) -> Frame | None:
        """Return the looks so far, or None if there is none."""
        return self.finish() if self._power.any() else None

    def finish(self) -> Frame:
        """Return the frame, which is real and lies on the strip's grid."""
        aperture, processing = self._plan.aperture, self._plan.processing
        magnitude = np.sqrt(self._power / processing.looks).astype(np.complex64)
        frame = make_frame(magnitude, aperture, processing.window, self._plan.algorithm, np.empty((2, 0)))
        coarser = np.array([1, self._strip.look_m / self._array_m])
        pixels = replace(Pixels.blank(self._box), image=magnitude)
        return pixels.as_frame(self._grid, replace(frame, resolution_m=frame.resolution_m * coarser))

    def _numbers(self, position_m: np.ndarray) -> np.ndarray:
        return np.floor(self._strip.aimed_m(position_m) / self._array_m).astype(int)

    def _overlay(self, number: int, pulses: PhaseHistory) -> None:
        strip, antenna = self._strip, self._plan.aperture.antenna
        assert antenna is not None
        is_lit = (self._first_array <= number) & (number < self._first_array + self._plan.processing.looks)
        if not is_lit.any() or len(pulses) < 2:
            return
        array = _Array(pulses, strip, self._plan.processing)
        sight_m = self._pixels_m[is_lit] - array.middle_m
        gain = antenna.gain(*strip.off_boresight_rad(array.middle_m[None], sight_m))
        gain *= (pulses.reference_range_m.mean() / np.linalg.norm(sight_m, axis=1)) ** 2
        self._power[is_lit] += np.abs(array.at(sight_m) / gain) ** 2


class _Array:
    """One synthetic array, compressed in range and focused along the beam's middle."""

    def __init__(self, pulses: PhaseHistory, strip: Strip, processing: Processing) -> None:
        window, samples = processing.weighting, pulses.samples.shape[1]
        aimed_m = strip.aimed_m(pulses.position_m)
        self._flown_m = aimed_m / strip.along_per_flown
        self._flown_m -= self._flown_m[[0, -1]].mean()
        self._course, self.middle_m = np.polyfit(self._flown_m, pulses.position_m, 1)
        step_hz = pulses.frequency_step_hz[0]
        centre_hz = pulses.start_frequency_hz[0] + samples // 2 * step_hz
        self._carrier_rad_m = RAD_PER_M_HZ * centre_hz
        self._bearing = -strip.antenna_from_m(aimed_m[[0, -1]].mean()) * [1, 1, 0] / np.hypot(*strip.antenna_m[:2])
        self._reference_m = float(pulses.reference_range_m.mean())

        def paths_m(range_m: np.ndarray) -> np.ndarray:
            """(ranges, pulses) range to the beam's middle, less the array's. Unfocused, its straight part."""
            sight_m = self._on_beam_m(range_m)
            if not processing.focused_arrays:
                return -np.outer(sight_m @ self._course / range_m, self._flown_m)
            return np.linalg.norm(sight_m[:, None] + self.middle_m - pulses.position_m, axis=2) - range_m[:, None]

        length = scipy.fft.next_fast_len(ceil(_OVERSAMPLING * samples))
        self._range_step_m = 2 * np.pi / (RAD_PER_M_HZ * step_hz * length)
        self._first_range_m = self._reference_m - length // 2 * self._range_step_m
        lines = pulses.samples * window.sampled(samples).astype(np.float32)
        centre_m = paths_m(np.array([self._reference_m]))[0]
        shift_m = self._reference_m + centre_m - pulses.reference_range_m
        apply_ramps(
            lines, samples, RAD_PER_M_HZ * pulses.start_frequency_hz * shift_m, RAD_PER_M_HZ * step_hz * shift_m
        )
        spectra = np.zeros((len(pulses), length), np.complex64)
        spectra[:, np.arange(samples) - samples // 2] = lines
        profiles = scipy.fft.fftshift(scipy.fft.ifft(spectra, norm="forward", overwrite_x=True), axes=1).T

        array_length_m = np.ptp(self._flown_m) * (1 + 1 / len(pulses))
        weights = window.at(self._flown_m / array_length_m) * np.gradient(self._flown_m)
        range_m = np.maximum(self._first_range_m + np.arange(length) * self._range_step_m, self.middle_m[2])
        focus = phasors(self._carrier_rad_m * (paths_m(range_m) - centre_m))
        focus *= (weights / weights.sum()).astype(np.float32)
        self._focused = np.ascontiguousarray(profiles * focus)

    def at(self, sight_m: np.ndarray) -> np.ndarray:
        """The filters' outputs for ground points, given from the array's middle."""
        range_m = np.linalg.norm(sight_m, axis=1)
        doppler_rad_m = self._carrier_rad_m * (sight_m - self._on_beam_m(range_m)) @ self._course / range_m
        spacing_rad_m = 2 * np.pi / (_OVERSAMPLING * np.ptp(self._flown_m))
        reach = int(np.abs(doppler_rad_m).max() / spacing_rad_m) + _SPARE_FILTERS // 2
        # The pulses are not evenly spaced along the track, so the bank is a matrix and not an FFT.
        bank = phasors(-np.outer(self._flown_m, np.arange(-reach, reach + 1) * spacing_rad_m))
        places = (range_m - self._first_range_m) / self._range_step_m, doppler_rad_m / spacing_rad_m + reach
        return sample_2d(self._focused @ bank, *places)

    def _on_beam_m(self, range_m: np.ndarray) -> np.ndarray:
        """(n, 3) from the array's middle to the ground, along the beam."""
        height_m = self.middle_m[2]
        return np.outer(np.sqrt(np.maximum(range_m**2 - height_m**2, 0)), self._bearing) - [0, 0, height_m]
