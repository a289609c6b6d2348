"""What a user may choose about image formation."""

from dataclasses import dataclass

from realtime.dsp.windows import window_named
from realtime.errors import InputError, suggest

ALGORITHMS = ("auto", "osa", "pfosa", "tsa", "pfa", "bp", "ssc", "doppler")
AUTOFOCUS_METHODS = ("none", "ml", "eigenvector", "pwe", "pwe-range")
MOST_TIERS = 6
MOST_LOOKS = 64
FEWEST_SUBAPERTURE_PULSES = 8


@dataclass(frozen=True)
class Processing:
    """The fields after `window` are for experiments; left alone, the planner decides."""

    algorithm: str = "auto"
    autofocus: str = "none"
    window: str = "taylor-35"
    focus_vectors: bool = True
    subaperture_pulses: int | None = None
    overlap: float | None = None  # subaperture length over subaperture step, M / D
    azimuth_tiers: int | None = None
    range_tiers: int | None = None
    looks: int = 1  # these two are the Doppler correlator's
    focused_arrays: bool = True

    def require_fit(self, is_stripmap: bool) -> None:
        if self.algorithm in ("ssc", "doppler") and not is_stripmap:
            raise InputError(f'the {self.algorithm} algorithm is for flights with mode = "stripmap"; use auto')

    def __post_init__(self) -> None:
        for name, known in (("algorithm", ALGORITHMS), ("autofocus", AUTOFOCUS_METHODS)):
            if (value := getattr(self, name)) not in known:
                raise InputError(f"there is no {name} {value!r}; {suggest(str(value), known)}")
        window_named(str(self.window))
        if self.subaperture_pulses is not None and self.subaperture_pulses < FEWEST_SUBAPERTURE_PULSES:
            raise InputError(f"subaperture_pulses must be at least {FEWEST_SUBAPERTURE_PULSES}")
        if any(not 0 <= (tiers or 0) <= MOST_TIERS for tiers in (self.azimuth_tiers, self.range_tiers)):
            raise InputError(f"azimuth_tiers and range_tiers must be from 0 to {MOST_TIERS}")
        if not 1 <= self.looks <= MOST_LOOKS:
            raise InputError(f"looks must be from 1 to {MOST_LOOKS}")
        if self.overlap is not None and not self.overlap >= 1:
            raise InputError("overlap is a subaperture's length over its step, so it must be at least 1")
