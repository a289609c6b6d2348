"""What a user may choose about image formation."""

from dataclasses import dataclass

from realtime.errors import InputError, suggest
from realtime.imaging.windows import window_named

ALGORITHMS = ("auto", "osa", "pfosa", "bp")
AUTOFOCUS_METHODS = ("none", "ml")
FEWEST_SUBAPERTURE_PULSES = 8


@dataclass(frozen=True)
class Processing:
    """The last three are for experiments; left alone, the planner decides."""

    algorithm: str = "auto"
    autofocus: str = "none"
    window: str = "taylor-35"
    focus_vectors: bool = True
    subaperture_pulses: int | None = None
    overlap: float | None = None  # subaperture length over subaperture step, M / D

    def __post_init__(self) -> None:
        for name, known in (("algorithm", ALGORITHMS), ("autofocus", AUTOFOCUS_METHODS)):
            if (value := getattr(self, name)) not in known:
                raise InputError(f"there is no {name} {value!r}; {suggest(str(value), known)}")
        window_named(str(self.window))
        if self.subaperture_pulses is not None and self.subaperture_pulses < FEWEST_SUBAPERTURE_PULSES:
            raise InputError(f"subaperture_pulses must be at least {FEWEST_SUBAPERTURE_PULSES}")
        if self.overlap is not None and not self.overlap >= 1:
            raise InputError("overlap is a subaperture's length over its step, so it must be at least 1")
