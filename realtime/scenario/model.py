"""The keys of a scenario, with their defaults and bounds. `docs/scenarios.md` explains them."""

from dataclasses import fields
from typing import Any, Literal, Self

from pydantic import Field, create_model, model_validator

from realtime.formats.toml_tables import Table, Vector
from realtime.formers.settings import Processing

GENERATED_SCENES = ("town", "desert", "mountain", "sea", "field", "points")
GENERATED_TERRAINS = ("hills",)
STEADY_PATHS = ("orbit", "straight")
SLOWEST_SPEED_PER_TURBULENCE_HZ = 5.0


class SiteTable(Table):
    """Where the scene centre lies, on WGS 84."""

    latitude_deg: float = Field(default=35.05, ge=-90, le=90)
    longitude_deg: float = Field(default=-106.54, ge=-180, le=360)
    height_m: float = Field(default=1650, ge=-500, le=9000)


class CompensationTable(Table):
    """Which of the radar's settings follow the navigator from pulse to pulse."""

    start_frequency: bool = True
    start_phase: bool = True
    prf: bool = True
    sample_period: bool = True


class RadarTable(Table):
    """The radar's band, resolution and receiver."""

    center_frequency_hz: float = Field(default=15e9, ge=1e7, le=3e11)
    resolution_m: float = Field(default=0.3, gt=0, le=100)
    bandwidth_hz: float | None = Field(default=None, ge=1e5, le=3e11)  # the reader turns it into `resolution_m`
    noise_equivalent_sigma0_db: float = Field(default=-50, ge=-200, le=50)
    adc_bits: int = Field(default=12, ge=1, le=24)
    range_channels: int = Field(default=1, ge=1, le=32)
    beamwidth_deg: float | None = Field(default=None, ge=0.05, le=90)
    prf_hz: float | None = Field(default=None, ge=10, le=1e5)
    video: Literal["complex", "offset"] = "complex"
    baseline_m: float = Field(default=0, ge=0, le=100)
    compensation: CompensationTable = CompensationTable()


class GeometryTable(Table):
    """Where the aircraft is, from the scene, at the middle of the first aperture."""

    slant_range_m: float = Field(default=6000, ge=0.1, le=2e5)
    depression_deg: float = Field(default=30, ge=1, le=85)
    altitude_m: float | None = Field(default=None, ge=0.01, le=2e5)  # the reader turns it into one of those two
    squint_deg: float = Field(default=0, ge=-75, le=75)
    look: Literal["left", "right"] = "left"

    @property
    def to_the_right(self) -> int:
        """1 for a radar that looks right, and -1 for one that looks left."""
        return 1 if self.look == "right" else -1


class FlightTable(Table):
    """The path that the aircraft means to fly, and how roughly it flies it."""

    path: str = "orbit"
    start_s: float | None = Field(default=None, ge=0)
    stop_s: float | None = Field(default=None, gt=0)
    speed_m_s: float = Field(default=60, ge=0.001, le=1000)
    heading_deg: float = 90
    cross_track_accel_m_s2: float = Field(default=0, ge=-30, le=30)
    turbulence_m: float = Field(default=0.5, ge=0)
    vibration_m: float = Field(default=0, ge=0, le=1)
    vibration_hz: float = Field(default=8, gt=0, le=1000)

    @property
    def is_logged(self) -> bool:
        """Whether the path is a track file."""
        return self.path not in STEADY_PATHS

    @property
    def gusts_m(self) -> float:
        """A real track has its own roughness and a rail has none, so those get turbulence only when it is asked for."""
        is_calm = self.is_logged or self.turbulence_m > self.speed_m_s / SLOWEST_SPEED_PER_TURBULENCE_HZ
        return 0.0 if is_calm and "turbulence_m" not in self.model_fields_set else self.turbulence_m

    @model_validator(mode="after")
    def _can_be_flown(self) -> Self:
        if not self.is_logged and (self.start_s, self.stop_s) != (None, None):
            raise ValueError("start_s and stop_s are times in a track file; give one as path, or leave them out")
        if self.stop_s is not None and self.stop_s <= (self.start_s or 0):
            raise ValueError("stop_s must come after start_s")
        if not self.is_logged and self.gusts_m > (most_m := self.speed_m_s / SLOWEST_SPEED_PER_TURBULENCE_HZ):
            raise ValueError(f"gusts would stop an aircraft this slow; keep turbulence_m at or below {most_m:g}")
        return self


class InsTable(Table):
    """The navigator's grade, and where the antenna is from it."""

    grade: Literal["perfect", "navigation", "tactical", "mems"] = "tactical"
    lever_arm_m: Vector = [0.6, 0.0, -0.5]


class PointTable(Table):
    """One ideal reflector."""

    east_m: float = 0
    north_m: float = 0
    up_m: float = 0
    rcs_m2: float = Field(default=1, gt=0, le=1e12)
    velocity_m_s: Vector = [0.0, 0.0, 0.0]


class SceneTable(Table):
    """What the radar looks at."""

    kind: str = "town"
    picture_scale: Literal["auto", "amplitude", "power", "db"] = "auto"
    terrain: str | None = None
    extent_m: float = Field(default=200, ge=0.05)
    scatterers: int | None = Field(default=None, ge=100, le=20_000_000)
    points: list[PointTable] | None = None
    vehicles: int = Field(default=0, ge=0, le=200)

    @property
    def reflectors(self) -> list[PointTable]:
        """The points listed. A town or an empty scene that lists none has one, to measure the image by."""
        if self.points is not None:
            return self.points
        shrink = min(self.extent_m / 90, 1)
        return (
            [PointTable(east_m=40 * shrink, north_m=-25 * shrink, rcs_m2=100)]
            if self.kind in ("town", "points")
            else []
        )


class SecondPassTable(Table):
    """Another flight over the same scatterers, with its own turbulence, navigation errors and noise."""

    map: Literal["none", "change", "height"] = "none"
    baseline_m: float = Field(default=0, ge=-1e4, le=1e4)
    ahead_m: float = Field(default=0, ge=-1e4, le=1e4)
    traces: bool = False
    is_flown: bool = False  # in place of the first


# The keys are declared once, as the fields of `Processing`. Autofocus is on here, because a simulated navigator drifts.
_KEYS: dict[str, Any] = {
    field.name: (field.type, field.default) for field in fields(Processing) if field.name != "given"
}
_KEYS["autofocus"] = (str, "ml")
_ProcessingKeys: Any = create_model("ProcessingKeys", __base__=Table, **_KEYS)


class ProcessingTable(_ProcessingKeys):
    """How the frames are formed."""

    @property
    def settings(self) -> Processing:
        """The same keys, as the image former takes them."""
        return Processing(**self.model_dump(), given=tuple(sorted(self.model_fields_set)))

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        Processing(**self.model_dump())
        return self


class Scenario(Table):
    """A whole simulated flight."""

    seed: int = Field(default=1, ge=0)
    mode: Literal["spotlight", "mosaic", "stripmap"] = "spotlight"
    frames: int = Field(default=5, ge=0)
    site: SiteTable = SiteTable()
    radar: RadarTable = RadarTable()
    geometry: GeometryTable = GeometryTable()
    flight: FlightTable = FlightTable()
    ins: InsTable = InsTable()
    scene: SceneTable = SceneTable()
    second_pass: SecondPassTable = SecondPassTable()
    processing: ProcessingTable = ProcessingTable()

    @model_validator(mode="after")
    def _suits_its_mode(self) -> Self:
        radar = self.radar
        if self.mode == "stripmap" and radar.range_channels > 1:
            raise ValueError('radar.range_channels needs a steered beam; leave it out, or use mode = "mosaic"')
        if self.mode != "stripmap" and (radar.beamwidth_deg or radar.prf_hz or radar.video == "offset"):
            raise ValueError(
                'radar.beamwidth_deg, prf_hz and video need mode = "stripmap"; set that, or leave them out'
            )
        if self.mode != "spotlight" and self.scene.terrain is not None:
            raise ValueError(
                'scene.terrain needs mode = "spotlight", since strips are level; set that, or leave it out'
            )
        if self.mode != "spotlight" and (radar.baseline_m or self.second_pass != SecondPassTable()):
            raise ValueError('radar.baseline_m and [second_pass] need mode = "spotlight"; set that, or leave them out')
        if radar.baseline_m and radar.range_channels > 1:
            raise ValueError("radar.baseline_m needs one receiver for each antenna; leave radar.range_channels out")
        if self.mode != "spotlight" and self.processing.frames_per_s:
            raise ValueError('processing.frames_per_s needs mode = "spotlight"; set that, or leave it out')
        if self.processing.frames_per_s and (radar.baseline_m or self.second_pass != SecondPassTable()):
            raise ValueError("a video is of one antenna's one pass; leave out radar.baseline_m and [second_pass]")
        if self.mode != "spotlight" and self.scene.vehicles:
            raise ValueError('scene.vehicles needs mode = "spotlight"; set that, or leave it out')
        self.processing.settings.require_fit(is_stripmap=self.mode == "stripmap")
        return self

    @property
    def as_given(self) -> str:
        """JSON without the defaults, because it matters which keys were left out."""
        return self.model_dump_json(exclude_unset=True)
