"""What a capture says of its samples' file, and what every container gives back."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class SampleChoice:
    """The keys of a capture's `[samples]` table that say how its file is laid out, and what the rest of it implies."""

    name: str | None = None  # which array, where a file holds several
    layout: str | None = None  # of bare binary
    per_pulse: int | None = None  # samples of one receiver
    receivers: int = 1  # a pulse holds each one's samples in turn
    receiver: int = 0
    expected_pulses: int | None = None  # from the pulses' times, if those are given


@dataclass(frozen=True)
class RawSamples:
    """One receiver's samples, which stay in their file until a run of pulses is wanted."""

    kind: str  # the container, in words
    pulses: int
    per_pulse: int
    is_complex: bool
    read: Callable[[slice], np.ndarray]  # gives (n, per_pulse) finite float32 or complex64
    is_conjugate: bool | None = None  # whether the layout's maker has the phase rise with range; None if not defined
    sample_rate_hz: float | None = None  # these three are None unless the file itself gives them
    frequency_hz: np.ndarray | None = None  # (per_pulse,)
    time_s: np.ndarray | None = None  # (pulses,) at which each starts, from the start of the file
