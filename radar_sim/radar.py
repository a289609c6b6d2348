"""The radar in flight: its settings come from the navigator, and its echoes from the true track and the scene."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, islice

import numpy as np

from ins_sim.estimates import Navigation
from ins_sim.flight import Flight
from radar_sim.control.motion_compensation import Compensation, MotionCompensator, PulseParameters
from radar_sim.control.navigation_log import NavigationLog
from radar_sim.control.stripmap import BEAM_REACH, StripmapBlock, StripmapTiming, on_boresight
from radar_sim.control.waveform import Tasking
from radar_sim.echoes.cloud import Cloud
from radar_sim.echoes.clutter import fast_echoes
from radar_sim.echoes.direct import Illumination, direct_echoes
from radar_sim.echoes.receiver import Receiver
from radar_sim.model import geometry
from radar_sim.model.aperture import ApertureEnd, RadarAperture
from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.model.front_end import FrontEnd
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.model.raw_aperture import SecondAntenna
from radar_sim.numerics.ahead import in_order
from radar_sim.numerics.phasor import phasors
from radar_sim.scenes.lighting import Footprint
from radar_sim.scenes.scene import Points, Scene

_BURSTS_PER_BATCH = 2  # about as many pulses as one non-uniform FFT can serve

_Received = list[tuple[PulseParameters, PhaseHistory, *tuple[SecondAntenna, ...]]]


@dataclass(frozen=True)
class Radar:
    """The simulated radar: what it is asked for, which compensations it makes, and its receiver."""

    tasking: Tasking
    compensation: Compensation
    receiver: Receiver
    timing: StripmapTiming | None = None  # of a stripmap radar
    baseline_m: np.ndarray | None = None  # (3,) body axes: to a second antenna, which only receives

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
        threads: int = 1,
    ) -> Iterator[RadarAperture | PulseParameters | PhaseHistory | SecondAntenna | ApertureEnd]:
        """Yield apertures from number `first` at `start_s`, until the flight raises ApertureError.

        Each burst's settings come before its pulses, which still hold residual video phase and the front end's gains.
        Within an aperture, each thread works a batch of bursts ahead. The samples do not depend on how many there are.
        """
        log = NavigationLog(navigation)
        for index in count(first):
            steering = self.steer(index, log, start_s)
            yield (aperture := steering.aperture)
            bursts: list[PulseParameters] = []
            for received in in_order(self._batches(steering, flight, scene, noise_seed), threads):
                for messages in received:
                    bursts.append(messages[0])
                    yield from messages
            flown, end_s = PulseParameters.join(bursts), steering.end_s()
            end = ApertureEnd.after(
                aperture.index, end_s - start_s, flown.time_s, flown.position_m + aperture.patch.centre_m
            )
            yield replace(end, stop_s=end_s, strip=aperture.strip)
            start_s = end_s

    def _batches(
        self, steering: MotionCompensator | StripmapBlock, flight: Flight, scene: Scene, noise_seed: int
    ) -> Iterator[Callable[[], _Received]]:
        """Jobs that any thread may do, because they touch neither the navigator, the flight nor the scene."""
        aperture, bursts, view = steering.aperture, steering.bursts(), None
        while batch := list(islice(bursts, _BURSTS_PER_BATCH)):
            if view is None:
                view = scene.seen_from(*self._outlook(aperture, batch[0], flight))
                cloud = Cloud.of(*view.clutter) if view.clutter and len(view.clutter[1]) else None
            pulses = illuminate(PulseParameters.join(batch), aperture, flight)
            points, lit = view.points, cloud
            if view.traffic and cloud:
                now_s, antenna_m = (batch[0].time_s[0] + batch[-1].time_s[-1]) / 2, pulses.antenna_m.mean(axis=0)
                points = points.with_traffic(view.traffic, now_s)
                lit = replace(cloud, amplitude=view.traffic.shaded(cloud.position_m, cloud.amplitude, antenna_m, now_s))
            receive: Callable[..., _Received] = self._receive
            if self.baseline_m is not None:
                _, attitude = flight.antenna(np.concatenate([burst.time_s for burst in batch]))
                receive = partial(self._receive_both, attitude)
            yield partial(receive, aperture, batch, pulses, points, lit, noise_seed)

    def _receive(
        self,
        aperture: RadarAperture,
        batch: list[PulseParameters],
        pulses: Illumination,
        points: Points,
        cloud: Cloud | None,
        noise_seed: int,
    ) -> _Received:
        echoes, received = _echoes(aperture, PulseParameters.join(batch), pulses, points, cloud), _Received()
        for burst in batch:
            own = echoes[burst.first_pulse - batch[0].first_pulse :][: len(burst.time_s)]
            noise = np.random.default_rng([noise_seed, aperture.index, burst.first_pulse])
            history = PhaseHistory(
                self.receiver.digitise(own, aperture, noise),
                burst.start_frequency_hz,
                aperture.front_end.chirp_rate_hz_s * burst.sample_period_s,
                burst.position_m,
                burst.reference_range_m,
                burst.time_s,
            )
            received.append((burst, history))
        return received

    def _receive_both(
        self,
        attitude: np.ndarray,
        aperture: RadarAperture,
        batch: list[PulseParameters],
        pulses: Illumination,
        points: Points,
        cloud: Cloud | None,
        noise_seed: int,
    ) -> _Received:
        """The second antenna turns with the (n, 3, 3) true attitude, and is placed by the navigator's."""
        assert self.baseline_m is not None
        half_m = self.baseline_m / 2
        moved = replace(pulses, antenna_m=pulses.antenna_m + attitude @ half_m)
        first = self._receive(aperture, batch, pulses, points, cloud, noise_seed)
        second = self._receive(aperture, batch, moved, points, cloud, noise_seed + 1)
        return [
            (burst, own, SecondAntenna(other.samples, burst.attitude @ half_m))
            for (burst, own, *_), (_, other, *_) in zip(first, second, strict=True)
        ]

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


def _echoes(
    aperture: RadarAperture, burst: PulseParameters, pulses: Illumination, points: Points, cloud: Cloud | None
) -> np.ndarray:
    """(pulses, channels, samples)."""
    references_m, channels = [burst.reference_range_m], []
    if aperture.range_channels is not None:
        references_m = list(
            np.linalg.norm(burst.position_m - (aperture.range_channels.points_m @ aperture.patch.axes)[:, None], axis=2)
        )
    for reference_m in references_m:
        channel = replace(pulses, reference_range_m=reference_m)
        echoes = direct_echoes(channel, *points.at(burst.time_s))
        channels.append(echoes + fast_echoes(channel, cloud) if cloud else echoes)
    return np.stack(channels, axis=1) * _carrier_left(burst, pulses.front_end)[:, None, None]


def _carrier_left(burst: PulseParameters, front_end: FrontEnd) -> np.ndarray:
    """Delaying the receive chirp follows the echo's envelope only; the start phase has to cancel its carrier."""
    moved_m = burst.reference_range_m - front_end.calibration_range_m
    return phasors(burst.start_phase_rad - RAD_PER_M_HZ * burst.center_frequency_hz * moved_m)
