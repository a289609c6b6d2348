"""The keys and types of recording format 1, and how they map to the code's own classes.

The classes here are the format: a key may be added, with a default, but never renamed or removed. They are kept apart
from the classes that the code works with, so that those can change. `docs/recording.md` gives each key's meaning.
"""

from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from ins_sim.estimates import Navigation
from radar_sim.control.motion_compensation import PulseParameters
from radar_sim.model.aperture import ApertureEnd, RadarAperture, RangeChannels
from radar_sim.model.front_end import Antenna, FrontEnd
from radar_sim.model.geodesy import Site
from radar_sim.model.kspace import KSpaceGrid
from radar_sim.model.patch import Patch
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.model.raw_aperture import SecondAntenna
from radar_sim.model.raw_pulses import AntennaTrack, RawPulses
from radar_sim.model.strip import Strip


class Record(BaseModel):
    """One map in a recording. Unless a subclass says otherwise, its keys are the attributes of `kind`."""

    model_config = ConfigDict(arbitrary_types_allowed=True, allow_inf_nan=False, from_attributes=True)
    kind: ClassVar[type]

    @classmethod
    def of(cls, value: Any) -> Self:
        """Return the record that stores `value`."""
        return cls.model_validate(value)

    def restored(self) -> Any:
        """Return the object that this record stores."""
        return self.kind(**self._restored_values())

    def _restored_values(self) -> dict[str, Any]:
        return {key: value.restored() if isinstance(value, Record) else value for key, value in self}


class _Site(Record):
    kind = Site
    latitude_deg: float
    longitude_deg: float
    height_m: float = 0.0


class _Grid(Record):
    kind = KSpaceGrid
    centre_wavenumber_rad_m: float
    wavenumber_step_rad_m: float
    samples: int
    tangent_step: float
    pulses: int


class _Antenna(Record):
    kind = Antenna
    azimuth_width_rad: float
    elevation_width_rad: float


class _FrontEnd(Record):
    kind = dict  # the code keeps the antenna apart from the rest
    antenna: _Antenna
    chirp_rate_hz_s: float
    sample_period_s: float
    samples: int
    video_cutoff_hz: float
    calibration_range_m: float
    has_offset_video: bool = False


class _Channels(Record):
    kind = RangeChannels
    points_m: np.ndarray
    middle_m: float
    depth_m: float
    samples: int


class _Strip(Record):
    kind = Strip
    mode: str
    heading_rad: float
    to_the_right: int
    swath_m: float
    frame_m: float
    length_m: float
    cell_m: float
    antenna_m: tuple[float, float, float]
    aperture_m: float
    sections: int = 1
    curvature_per_m: float = 0.0


class ScenarioRecord(Record):
    """The first message. It is its own value, because the code has no other class for it."""

    format_version: int
    frames: int  # asked for; 0 is no limit
    scenario: dict[str, Any]  # every key, as flown

    def restored(self) -> Self:
        """Return the record itself."""
        return self


class _Navigation(Record):
    kind = Navigation
    time_s: np.ndarray
    position_m: np.ndarray
    velocity_m_s: np.ndarray
    attitude: np.ndarray
    position_sigma_m: np.ndarray
    updates_m: np.ndarray
    updates_m_s: np.ndarray


class _Aperture(Record):
    kind = RadarAperture
    index: int
    sides_m: tuple[float, float]
    bearing_rad: float
    grid: _Grid
    cell_m: tuple[float, float]
    track_m: np.ndarray
    front_end: _FrontEnd
    is_raw: bool = True  # unused
    channels: _Channels | None = None
    centre_m: tuple[float, float, float] = (0.0, 0.0, 0.0)
    strip: _Strip | None = None
    changes: dict[str, bool | float | str] = Field(default_factory=dict)

    @classmethod
    def of(cls, value: RadarAperture) -> Self:
        moved = {"front_end": vars(value.front_end) | {"antenna": value.antenna}, "channels": value.range_channels}
        return cls.model_validate(vars(value) | vars(value.patch) | moved | {"changes": dict(value.changes)})

    def restored(self) -> RadarAperture:
        values = self._restored_values()
        return RadarAperture(
            index=self.index,
            patch=Patch(self.centre_m, self.bearing_rad, self.sides_m),
            grid=values["grid"],
            cell_m=self.cell_m,
            track_m=self.track_m,
            antenna=replace(values["front_end"].pop("antenna"), aim_m=self.centre_m),
            front_end=FrontEnd(**values["front_end"]),
            range_channels=values["channels"],
            strip=values["strip"],
            changes=tuple(self.changes.items()),
        )


class _Settings(Record):
    kind = PulseParameters
    first_pulse: int
    time_s: np.ndarray
    position_m: np.ndarray
    attitude: np.ndarray
    reference_range_m: np.ndarray
    center_frequency_hz: np.ndarray
    start_frequency_hz: np.ndarray
    start_phase_rad: np.ndarray
    sample_period_s: np.ndarray


class _Pulses(Record):
    kind = PhaseHistory
    samples: np.ndarray
    start_frequency_hz: np.ndarray
    frequency_step_hz: np.ndarray
    position_m: np.ndarray
    reference_range_m: np.ndarray
    time_s: np.ndarray


class _SecondAntenna(Record):
    kind = SecondAntenna
    samples: np.ndarray
    offset_m: np.ndarray


class _ApertureEnd(Record):
    kind = ApertureEnd
    index: int
    aperture_s: float
    time_s: np.ndarray
    position_m: np.ndarray
    site: _Site | None = None
    epoch_s: float = 0.0
    strip: _Strip | None = None
    section: tuple[int, int] = (0, 1)
    stop_s: float = 0.0
    sent_at_s: float = 0.0


class _RawPulses(Record):
    kind = RawPulses
    first_pulse: int
    samples: np.ndarray
    position_m: np.ndarray
    time_s: np.ndarray | None = None
    forward: np.ndarray | None = None

    @classmethod
    def of(cls, value: RawPulses) -> Self:
        return cls.model_validate(vars(value) | vars(value.track))

    def restored(self) -> RawPulses:
        return RawPulses(self.first_pulse, self.samples, AntennaTrack(self.position_m, self.time_s, self.forward))


ScenarioRecord.kind = ScenarioRecord

RECORDS: dict[str, type[Record]] = {
    "scenario": ScenarioRecord,
    "navigation": _Navigation,
    "aperture": _Aperture,
    "settings": _Settings,
    "pulses": _Pulses,
    "aperture_end": _ApertureEnd,
    "raw_pulses": _RawPulses,
    "second_antenna": _SecondAntenna,
}
