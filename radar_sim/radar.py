"""The radar in flight: its settings come from the navigator, and its echoes from the true track and the scene."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from ins_sim.estimates import Navigation
from ins_sim.flight import Flight
from radar_sim.control.motion_compensation import Compensation, MotionCompensator, PulseParameters
from radar_sim.control.navigation_log import NavigationLog
from radar_sim.control.stripmap import BEAM_REACH, StripmapBlock, StripmapTiming, on_boresight
from radar_sim.control.waveform import Tasking
from radar_sim.echoes.clutter import fast_echoes
from radar_sim.echoes.direct import Illumination, direct_echoes
from radar_sim.echoes.receiver import Receiver
from radar_sim.model import geometry
from radar_sim.model.aperture import ApertureEnd, RadarAperture
from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.model.front_end import FrontEnd
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.scenes.scene import Footprint, Scene, View


@dataclass(frozen=True)
class Radar:
    """The simulated radar: what it is asked for, which compensations it makes, and its receiver."""

    tasking: Tasking
    compensation: Compensation
    receiver: Receiver
    timing: StripmapTiming | None = None  # of a stripmap radar

    def steer(self, index: int, log: NavigationLog, start_s: float) -> MotionCompensator | StripmapBlock:
        """Design the aperture that may start at `start_s`."""
        if self.timing:
            return StripmapBlock(self.tasking, self.timing, log, start_s)
        return MotionCompensator(index, self.tasking, self.compensation, log, start_s)

    def fly(
        self,
        navigation: Iterator[Navigation],
        flight: Flight,
        scene: Scene,
        noise_seed: int,
        first: int,
        start_s: float,
    ) -> Iterator[RadarAperture | PulseParameters | PhaseHistory | ApertureEnd]:
        """Yield apertures from number `first` at `start_s`, until the flight raises ApertureError.

        Each burst's settings come before its pulses, which still hold residual video phase and the front end's gains.
        """
        log = NavigationLog(navigation)
        for index in count(first):
            steering = self.steer(index, log, start_s)
            yield (aperture := steering.aperture)
            bursts: list[PulseParameters] = []
            for burst in steering.bursts():
                if not bursts:
                    view = scene.seen_from(*self._outlook(aperture, burst, flight))
                bursts.append(burst)
                yield burst
                echoes = _echoes(aperture, burst, flight, view)
                noise = np.random.default_rng([noise_seed, aperture.index, burst.first_pulse])
                yield PhaseHistory(
                    self.receiver.digitise(echoes, aperture, noise),
                    burst.start_frequency_hz,
                    aperture.front_end.chirp_rate_hz_s * burst.sample_period_s,
                    burst.position_m,
                    burst.reference_range_m,
                    burst.time_s,
                )
            flown, end_s = PulseParameters.join(bursts), steering.end_s()
            end = ApertureEnd.after(
                aperture.index, end_s - start_s, flown.time_s, flown.position_m + aperture.patch.centre_m
            )
            yield replace(end, stop_s=end_s, strip=aperture.strip)
            start_s = end_s

    def _outlook(
        self, aperture: RadarAperture, first: PulseParameters, flight: Flight
    ) -> tuple[np.ndarray, Footprint | None]:
        """The ENU direction from which shadows are cast, and the part of a strip that gives echoes."""
        from_m, strip = aperture.middle_m @ aperture.patch.axes, aperture.strip
        if strip is None:
            return from_m, None
        grid, axes = aperture.grid, aperture.patch.axes[:2]
        if self.timing is None:
            # The filters of a real spotlight radar are taken to stop all that its sampling would alias.
            unambiguous_m = np.array([2 * np.pi / grid.wavenumber_step_rad_m, grid.unambiguous_azimuth_m])
            return from_m, Footprint(np.array(aperture.patch.centre_m), axes, unambiguous_m / 2)
        ends_m, range_m = on_boresight(strip, flight.antenna(first.time_s[0] + np.array([0, self.timing.block_s]))[0])
        edge = min(BEAM_REACH * self.tasking.antenna.azimuth_width_rad / 2, 0.9)
        beam_m = (range_m[0] + strip.swath_m / 2) * np.tan(np.arcsin(edge)) + np.ptp(ends_m) / 2
        along_m = ends_m.mean()
        axes = geometry.look_axes(aperture.patch.bearing_rad + strip.curvature_per_m * along_m)[:2]
        footprint = Footprint(strip.line.ground_m(along_m), axes, np.array([beam_m + strip.swath_m, beam_m]))
        return strip.antenna_from_m(along_m), footprint


def illuminate(burst: PulseParameters, aperture: RadarAperture, flight: Flight) -> Illumination:
    """Return where a burst's pulses truly leave from and where the beam truly points, given their settings."""
    front_end, strip = aperture.front_end, aperture.strip
    antenna_m, attitude = flight.antenna(burst.time_s)
    from_m = strip.antenna_from_m(strip.aimed_m(burst.position_m)) if strip and strip.is_stripmap else burst.position_m
    # The gimbal is commanded in body axes, so the navigator's attitude error swings the beam.
    commanded = geometry.beam_axes(from_m) @ burst.attitude
    return Illumination(
        aperture.antenna,
        front_end,
        antenna_m + flight.shake_m(burst.time_s, attitude),
        commanded @ attitude.transpose(0, 2, 1),
        burst.reference_range_m,
        burst.center_frequency_hz,
        front_end.chirp_rate_hz_s * burst.sample_period_s,
    )


def _echoes(aperture: RadarAperture, burst: PulseParameters, flight: Flight, view: View) -> np.ndarray:
    """(pulses, channels, samples)."""
    pulses, channels = illuminate(burst, aperture, flight), []
    references_m = [burst.reference_range_m]
    if aperture.range_channels is not None:
        references_m = list(
            np.linalg.norm(burst.position_m - (aperture.range_channels.points_m @ aperture.patch.axes)[:, None], axis=2)
        )
    for reference_m in references_m:
        channel = replace(pulses, reference_range_m=reference_m)
        echoes = direct_echoes(channel, *view.points.at(burst.time_s))
        channels.append(echoes if view.clutter is None else echoes + fast_echoes(channel, *view.clutter))
    return np.stack(channels, axis=1) * _carrier_left(burst, pulses.front_end)[:, None, None]


def _carrier_left(burst: PulseParameters, front_end: FrontEnd) -> np.ndarray:
    """Delaying the receive chirp follows the echo's envelope only; the start phase has to cancel its carrier."""
    moved_m = burst.reference_range_m - front_end.calibration_range_m
    return np.exp(1j * (burst.start_phase_rad - RAD_PER_M_HZ * burst.center_frequency_hz * moved_m))
