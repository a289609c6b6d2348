"""What a source shows of its pulses' settings. It goes to the supervisor, and never to the processor."""

import numpy as np

from radar_sim.model.aperture import Aperture, RadarAperture
from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from radar_sim.model.phase_history import PhaseHistory
from realtime.pipeline.events import PulseTelemetry

COLUMNS = (
    *("time_s", "east_m", "north_m", "up_m"),
    *("start_frequency_hz", "phase_cycles", "prf_hz", "frequency_step_hz", "sample_rate_hz"),
    *("error_east_m", "error_north_m", "error_up_m"),
)


_ROWS_PER_APERTURE = 128  # enough to plot it by


def pulse_telemetry(
    pulses: PhaseHistory, aperture: Aperture, total: int, true_m: np.ndarray | None = None
) -> PulseTelemetry:
    """Return the settings of some of an aperture's `total` pulses, and their error if the true positions are given.

    What is not known is NaN. The phase is the start phase, unwrapped.
    """
    if len(pulses) < 2:
        return PulseTelemetry(np.empty((0, len(COLUMNS))))
    time_s = pulses.rising_times_s()
    front_end = aperture.front_end if isinstance(aperture, RadarAperture) else None
    zero_m = front_end.calibration_range_m if front_end else pulses.reference_range_m.mean()
    samples = pulses.samples.shape[1] // aperture.range_channel_count
    centre_hz = pulses.start_frequency_hz + samples // 2 * pulses.frequency_step_hz
    columns = (
        time_s,
        pulses.position_m + aperture.patch.centre_m,
        pulses.start_frequency_hz,
        2 * centre_hz * (pulses.reference_range_m - zero_m) / SPEED_OF_LIGHT_M_S,
        1 / np.gradient(time_s) * (np.nan if pulses.time_s is None else 1),
        pulses.frequency_step_hz,
        (front_end.chirp_rate_hz_s if front_end else np.nan) / pulses.frequency_step_hz,
        pulses.position_m - (np.nan if true_m is None else true_m),
    )
    return PulseTelemetry(np.column_stack(columns)[:: max(total // _ROWS_PER_APERTURE, 1)])
