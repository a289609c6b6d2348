"""The radar in flight: its settings come from the navigator, and its echoes from the true track and the scene."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from ins_sim.estimates import Navigation
from ins_sim.flight import Flight
from radar_sim.aperture import Aperture, ApertureEnd
from radar_sim.clutter_echoes import fast_echoes
from radar_sim.echoes import Illumination, direct_echoes
from radar_sim.front_end import FrontEnd
from radar_sim.motion_compensation import Burst, Compensation, MotionCompensator
from radar_sim.navigation_log import NavigationLog
from radar_sim.pulses import RAD_PER_M_HZ, PhaseHistory
from radar_sim.receiver import Receiver
from radar_sim.scenes.scene import Scene
from radar_sim.waveform import Tasking


@dataclass(frozen=True)
class Radar:
    tasking: Tasking
    compensation: Compensation
    receiver: Receiver

    def fly(
        self,
        navigation: Iterator[Navigation],
        flight: Flight,
        scene: Scene,
        noise_seed: int,
        first: int,
        start_s: float,
    ) -> Iterator[Aperture | Burst | PhaseHistory | ApertureEnd]:
        """Apertures end to end from number `first` at `start_s`, until the flight raises ApertureError.

        Each burst's settings come before its pulses, which still hold residual video phase and the front end's gains.
        """
        log = NavigationLog(navigation)
        for index in count(first):
            compensator = MotionCompensator(index, self.tasking, self.compensation, log, start_s)
            aperture = compensator.aperture
            assert aperture.front_end is not None
            yield aperture
            clutter = scene.clutter_seen_from(aperture.middle_m @ aperture.axes)
            bursts = []
            for burst in compensator.bursts():
                bursts.append(burst)
                yield burst
                pulses = illuminate(burst, aperture.front_end, flight)
                echoes = direct_echoes(pulses, *scene.points_at(burst.time_s))
                if clutter is not None:
                    echoes += fast_echoes(pulses, *clutter)
                echoes *= _carrier_left(burst, aperture.front_end)[:, None]
                noise = np.random.default_rng([noise_seed, index, burst.first_pulse])
                yield PhaseHistory(
                    self.receiver.digitise(echoes, aperture.grid, noise),
                    burst.start_frequency_hz,
                    pulses.frequency_step_hz,
                    burst.position_m,
                    burst.reference_range_m,
                    burst.time_s,
                )
            end_s = compensator.end_s()
            flown = Burst.join(bursts)
            yield replace(ApertureEnd.after(index, end_s - start_s, flown.time_s, flown.position_m), stop_s=end_s)
            start_s = end_s


def illuminate(burst: Burst, front_end: FrontEnd, flight: Flight) -> Illumination:
    antenna_m, attitude = flight.antenna(burst.time_s)
    boresight = -burst.position_m / burst.reference_range_m[:, None]
    azimuth = np.cross([0.0, 0.0, 1.0], boresight)
    azimuth /= np.linalg.norm(azimuth, axis=1, keepdims=True)
    # The gimbal is commanded in body axes, so the navigator's attitude error swings the beam.
    commanded = np.stack([azimuth, np.cross(boresight, azimuth)], axis=1) @ burst.attitude
    return Illumination(
        front_end,
        antenna_m,
        commanded @ attitude.transpose(0, 2, 1),
        burst.reference_range_m,
        burst.center_frequency_hz,
        front_end.chirp_rate_hz_s * burst.sample_period_s,
    )


def _carrier_left(burst: Burst, front_end: FrontEnd) -> np.ndarray:
    """Delaying the receive chirp follows the echo's envelope only; the start phase has to cancel its carrier."""
    moved_m = burst.reference_range_m - front_end.calibration_range_m
    return np.exp(1j * (burst.start_phase_rad - RAD_PER_M_HZ * burst.center_frequency_hz * moved_m))
