"""What a user may choose about image formation. A scenario's `[processing]` table has these fields as its keys."""

from dataclasses import dataclass, replace
from typing import Any, Self

from radar_sim.model.aperture import Changes
from realtime.dsp.windows import Window, window_named
from realtime.errors import InputError, suggest
from realtime.focus.estimators import Estimator
from realtime.focus.registry import ESTIMATORS, TRACK_AUTOFOCUS, estimator_named
from realtime.formers.registry import ALGORITHMS, needs_stripmap

DEFAULT_ERROR_DB, LEAST_ERROR_DB, MOST_ERROR_DB = -40.0, -60.0, -30.0
# Each lies so far under the error promised. Together they leave room for a scene whose bright points fall badly.
_FOCUS_MARGIN_DB, _FILTER_MARGIN_DB = 4.0, 12.0
STEERED_KEYS = ("algorithm", "autofocus", "window")  # that may change in flight
MOST_TIERS = 6
MOST_LOOKS = 64
MOST_FRAMES_PER_S = 1000
SUBAPERTURE_PULSES = (8, 65536)  # fewest and most


@dataclass(frozen=True)
class Processing:
    """The settings of image formation. Those after `error_db` are for experiments; left alone, the planner decides."""

    algorithm: str = "auto"
    autofocus: str | Estimator = "none"  # a function cannot be sent to another process
    window: str = "taylor-35"
    error_db: float = DEFAULT_ERROR_DB  # the most that the image may differ from exact backprojection
    focus_vectors: bool = True
    subaperture_pulses: int | None = None
    overlap: float | None = None  # subaperture length over subaperture step, M / D
    azimuth_tiers: int | None = None
    range_tiers: int | None = None
    looks: int = 1  # these two are the Doppler correlator's
    focused_arrays: bool = True
    frames_per_s: float | None = None  # of a video, whose frames overlap; 0 is no video
    given: tuple[str, ...] = ()  # the keys above that the user gave for this job. It is no key itself

    def __post_init__(self) -> None:
        if self.algorithm not in list(ALGORITHMS):
            raise InputError(f"there is no algorithm {self.algorithm!r}; {suggest(str(self.algorithm), ALGORITHMS)}")
        if self.autofocus not in (known := ["none", *ESTIMATORS, TRACK_AUTOFOCUS]) and not callable(self.autofocus):
            raise InputError(f"there is no autofocus {self.autofocus!r}; {suggest(str(self.autofocus), known)}")
        window_named(str(self.window))
        if isinstance(self.error_db, str) or not LEAST_ERROR_DB <= self.error_db < 0:
            raise InputError(f"--error {self.error_db}: give decibels from {LEAST_ERROR_DB:.0f} to {MOST_ERROR_DB:.0f}")
        fewest, most = SUBAPERTURE_PULSES
        if self.subaperture_pulses is not None and not fewest <= self.subaperture_pulses <= most:
            raise InputError(f"subaperture_pulses must be at least {fewest}, and at most {most}")
        if any(not 0 <= (tiers or 0) <= MOST_TIERS for tiers in (self.azimuth_tiers, self.range_tiers)):
            raise InputError(f"azimuth_tiers and range_tiers must be from 0 to {MOST_TIERS}")
        if not 1 <= self.looks <= MOST_LOOKS:
            raise InputError(f"looks must be from 1 to {MOST_LOOKS}")
        if self.frames_per_s and not 0 < self.frames_per_s <= MOST_FRAMES_PER_S:
            raise InputError(f"frames_per_s must be from 0, for no video, to {MOST_FRAMES_PER_S}")
        if self.overlap is not None and not self.overlap >= 1:
            raise InputError("overlap is a subaperture's length over its step, so it must be at least 1")

    @property
    def weighting(self) -> Window:
        """The window that `window` names."""
        return window_named(self.window)

    @property
    def estimator(self) -> Estimator | None:
        """The estimator of phase gradients that `autofocus` names, or None if it names none."""
        if callable(self.autofocus):
            return self.autofocus
        return estimator_named(self.autofocus) if self.autofocus in ESTIMATORS else None

    @property
    def keys(self) -> dict[str, Any]:
        """The settings as a scenario's `[processing]` table has them."""
        return {key: value for key, value in vars(self).items() if key != "given"}

    @property
    def needs_pixels(self) -> bool:
        """Whether it names a method that works on given pixels, and never on a patch's `KSpaceGrid`."""
        return self.algorithm == "ffbp" or self.autofocus == TRACK_AUTOFOCUS

    @property
    def sizes_subapertures(self) -> bool:
        """Whether it gives a setting that only `osa` and `pfosa` have."""
        return (self.subaperture_pulses, self.overlap) != (None, None)

    @property
    def counts_tiers(self) -> bool:
        """Whether it gives a setting that only `tsa` has."""
        return (self.azimuth_tiers, self.range_tiers) != (None, None)

    def steered(self, changes: Changes) -> Self:
        """Return the settings with any of them that have been changed in flight."""
        given: dict[str, Any] = {key.removeprefix("processing."): value for key, value in changes}
        return replace(self, **{key: given[key] for key in STEERED_KEYS if key in given})

    @property
    def focus_error(self) -> float:
        """The rms error, over the image's rms, that is allowed to the approximations of geometry."""
        return float(10 ** ((min(self.error_db, MOST_ERROR_DB) - _FOCUS_MARGIN_DB) / 20))

    @property
    def filter_error(self) -> float:
        """The rms error, over the image's rms, that is allowed to each filter and interpolator."""
        return float(10 ** ((min(self.error_db, MOST_ERROR_DB) - _FILTER_MARGIN_DB) / 20))

    @property
    def is_left_to_planner(self) -> bool:
        """Whether the planner is free to choose the algorithm, and so must keep to `error_db`."""
        return self.algorithm == "auto" and self.focus_vectors and not (self.sizes_subapertures or self.counts_tiers)

    def require_fit(self, is_stripmap: bool) -> None:
        """Raise InputError if the algorithm needs a fixed beam, and the pulses are not from one."""
        if needs_stripmap(self.algorithm) and not is_stripmap:
            raise InputError(f'the {self.algorithm} algorithm is for flights with mode = "stripmap"; use auto')
