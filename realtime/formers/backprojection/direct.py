"""The direct sum of pulses into points, along exact ranges. The sum along a pulse is read from its range profile."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy.fft

from radar_sim.model.beam import Beam
from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.numerics.jit import inlined, kernel
from radar_sim.numerics.phasor import phasor
from realtime.dsp.windows import Window
from realtime.dsp.workers import Workers, blocks

EXACT_OVERSAMPLING = 16  # linear interpolation of the range profiles then errs by -70 dB
NS_PER_POINT_AND_PULSE = 2.5

# The columns of `Profiles.settings`, after the antenna's three coordinates.
HEADING, REFERENCE, CARRIER, BEAT, DOPPLER = 3, 6, 7, 8, 9

_PULSES_PER_TRANSFORM = 16
_TABLE_ENTRIES = 8192
_TABLE_REACH = 2.0  # beamwidths to each side
_NEGLIGIBLE_ENERGY = (1e-3, 2e-5)  # of a window: in harmonics within an interpolator's guard band, and beyond it


@dataclass(frozen=True)
class Profiles:
    """A run of n pulses, compressed in range."""

    profiles: np.ndarray  # (n, cells + 1) over one unambiguous interval; the last cell repeats the first
    # (n, 12): position and heading in the look frame, reference range, the cycles per metre of range at the middle
    # frequency and from one sample to the next, and the Doppler shift of `PhaseHistory.doppler_shifts_m`.
    settings: np.ndarray
    samples: int  # that each pulse had

    @classmethod
    def of(
        cls,
        runs: list[PhaseHistory],
        axes: np.ndarray,
        oversampling: int,
        workers: Workers,
        window: Window | None = None,
    ) -> Self:
        """Return the profiles of successive runs of pulses, under any `window` in fast time.

        The rows of (3, 3) `axes` are the look frame. A pulse's `forward` is the direction that points its beam.
        """
        samples, pulses = runs[0].samples.shape[1], PhaseHistory.join([run.without_samples() for run in runs])
        cells = scipy.fft.next_fast_len(oversampling * samples, real=True)
        offsets = np.arange(samples) - samples // 2
        profiles = np.empty((len(pulses), cells + 1), np.complex64)
        weights = window.sampled(samples) if window else 1
        undroop = (weights / np.sinc(offsets / cells) ** 2).astype(np.float32)  # linear interpolation will droop

        def transform(piece: tuple[int, np.ndarray]) -> None:
            first, rows = piece
            spectra = profiles[first : first + len(rows), :-1]
            spectra[:] = 0
            spectra[:, offsets] = rows * undroop
            transformed = scipy.fft.ifft(spectra, norm="forward", overwrite_x=True)
            if not np.may_share_memory(transformed, spectra):  # it is usually done in place
                spectra[:] = transformed

        pieces = [run.samples[some] for run in runs for some in blocks(len(run), _PULSES_PER_TRANSFORM)]
        workers.run(transform, zip(np.cumsum([0, *map(len, pieces)]), pieces, strict=False))
        profiles[:, -1] = profiles[:, 0]
        headings, shifts_m = (
            np.zeros((len(pulses), 3)) if each is None else each for each in (pulses.forward, pulses.doppler_shift_m)
        )
        columns = (
            pulses.position_m @ axes.T,
            headings @ axes.T,
            pulses.reference_range_m,
            2 * (pulses.start_frequency_hz + samples // 2 * pulses.frequency_step_hz) / SPEED_OF_LIGHT_M_S,
            2 * pulses.frequency_step_hz / SPEED_OF_LIGHT_M_S,
            shifts_m @ axes.T,
        )
        return cls(profiles, np.ascontiguousarray(np.column_stack(columns)), samples)

    def __len__(self) -> int:
        return len(self.profiles)

    def __getitem__(self, pulses: slice) -> "Profiles":
        return Profiles(self.profiles[pulses], self.settings[pulses], self.samples)

    def above(self, plane_m: float) -> "Profiles":
        """Return the run with its heights taken from the plane z = `plane_m`."""
        return replace(self, settings=self.settings - plane_m * (np.arange(self.settings.shape[1]) == 2))

    def add_to(self, sums: np.ndarray, x_m: np.ndarray, y_m: np.ndarray, z_m: np.ndarray | None = None) -> None:
        """Add every pulse, with no beam, to the (m,) sums at some look-frame points; by default on the plane z = 0."""
        z_m = np.zeros(len(sums)) if z_m is None else z_m
        add_pulses(sums, x_m, y_m, z_m, self.profiles, self.settings, _NO_BEAM.limits, _NO_BEAM.weights, False)


@dataclass(frozen=True)
class BeamWindow:
    """The window across a beam, as the kernels take it. Its series runs on smoothly beyond the beam's edges."""

    limits: np.ndarray  # side; the sines of the two edges; the sine of the table's first entry; entries per unit sine
    weights: np.ndarray  # at equal steps of `u . heading`; and then a zero, for what the beam does not see
    band: float  # the fastest that the weights turn, in radians per radian

    @classmethod
    def of(cls, beam: Beam, window: Window) -> Self:
        """Return the table for a beam."""
        if beam.width_rad is None:
            return cls(np.array([beam.side, *beam.sines, 0.0, 0.0]), np.array([1, 0], np.float32), 0.0)
        ends_rad = np.clip(beam.squint_rad + np.array([-1, 1]) * _TABLE_REACH * beam.width_rad, -np.pi / 2, np.pi / 2)
        sines, step = np.linspace(np.sin(ends_rad[0]), np.sin(ends_rad[1]), _TABLE_ENTRIES, retstep=True)
        weights = window.at((np.arcsin(sines) - beam.squint_rad) / beam.width_rad)
        tail = np.cumsum(np.square(window.coefficients)[::-1])
        strong, faint = (np.count_nonzero(tail > share * tail[-1]) - 1 for share in _NEGLIGIBLE_ENERGY)
        harmonics = max(strong, faint / 2.5)
        limits = np.array([beam.side, *beam.sines, sines[0], 1 / step])
        return cls(limits, np.append(weights, 0).astype(np.float32), float(2 * np.pi * harmonics / beam.width_rad))


_NO_BEAM = BeamWindow.of(Beam(), Window((1.0,)))


@inlined
def _scaled(value: complex, factor: float) -> np.complex64:
    """Numba would make the factor complex first, and do twice the work."""
    return np.complex64(complex(value.real * factor, value.imag * factor))


@kernel("void(c8[::1], f8[::1], f8[::1], f8[::1], c8[:,::1], f8[:,::1], f8[::1], f4[::1], b1)")
def add_pulses(
    sums: np.ndarray,
    x_m: np.ndarray,
    y_m: np.ndarray,
    z_m: np.ndarray,
    profiles: np.ndarray,
    settings: np.ndarray,
    limits: np.ndarray,
    weights: np.ndarray,
    is_gated: bool,
) -> None:
    """Add pulses to the sums at (m,) points, under a `BeamWindow`. Unless `is_gated`, the beam has no edges."""
    side, lowest, highest, first_sine, per_sine = limits[0], limits[1], limits[2], limits[3], limits[4]
    if not is_gated:
        side, lowest, highest = 0.0, -2.0, 2.0
    cells, count, last_entry = profiles.shape[1] - 1, len(sums), len(weights) - 2.0
    cell, entry = np.empty(count, np.uint32), np.zeros(count, np.uint32)
    range_m, share, carrier = np.empty(count), np.empty(count, np.float32), np.empty(count, np.complex64)
    for n in range(len(profiles)):
        from_x_m, from_y_m, from_z_m, profile = settings[n, 0], settings[n, 1], settings[n, 2], profiles[n]
        reference_m, carrier_m, beat_m = settings[n, REFERENCE], settings[n, CARRIER], settings[n, BEAT]
        # The arithmetic vectorises only while it is kept apart from the scattered reads.
        for c in range(count):
            range_m[c] = np.sqrt((x_m[c] - from_x_m) ** 2 + (y_m[c] - from_y_m) ** 2 + (z_m[c] - from_z_m) ** 2)
        for c in range(count):
            carrier[c] = phasor((range_m[c] - reference_m) * carrier_m)
        if is_gated or per_sine > 0:
            along_x, along_y, along_z = settings[n, HEADING], settings[n, HEADING + 1], settings[n, HEADING + 2]
            for c in range(count):
                to_x_m, to_y_m = x_m[c] - from_x_m, y_m[c] - from_y_m
                sine = (to_x_m * along_x + to_y_m * along_y + (z_m[c] - from_z_m) * along_z) / (range_m[c] + 1e-30)
                is_seen = (lowest <= sine) & (sine <= highest) & (side * (along_x * to_y_m - along_y * to_x_m) >= 0)
                place = min(max((sine - first_sine) * per_sine + 0.5, 0.0), last_entry)
                entry[c] = np.int32(place if is_seen else last_entry + 1)
        shift_x_m, shift_y_m, shift_z_m = settings[n, DOPPLER], settings[n, DOPPLER + 1], settings[n, DOPPLER + 2]
        if shift_x_m or shift_y_m or shift_z_m:
            for c in range(count):
                along_m2 = (
                    (x_m[c] - from_x_m) * shift_x_m + (y_m[c] - from_y_m) * shift_y_m + (z_m[c] - from_z_m) * shift_z_m
                )
                range_m[c] -= along_m2 / (range_m[c] + 1e-30)
        for c in range(count):
            turns = (range_m[c] - reference_m) * beat_m
            place = (turns - np.floor(turns)) * cells
            whole = min(np.int32(place), np.int32(cells - 1))
            cell[c], share[c] = whole, place - whole
        for c in range(count):
            below = profile[cell[c]]
            sums[c] += (
                _scaled(below + _scaled(profile[cell[c] + np.uint32(1)] - below, share[c]), weights[entry[c]])
                * carrier[c]
            )
