"""Phase history that stays in its file until a stretch of it is wanted."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from radar_sim.model.front_end import FrontEnd
from radar_sim.model.geodesy import Site
from radar_sim.model.phase_history import PhaseHistory
from realtime import machine
from realtime.errors import InputError

LONGEST_PULSE = 1 << 20  # samples
MOST_PULSES = 1 << 26


@dataclass(frozen=True)
class Provenance:
    """What a file says of its pulses, beyond the pulses themselves."""

    site: Site | None = None
    epoch_s: float = 0.0  # the Unix time at which `time_s` is 0
    front_end: FrontEnd | None = None  # whose gains are still on the samples
    extent_m: float | None = None  # of the patch that the radar was set for
    apertures: tuple[slice, ...] = ()  # as they were flown
    is_strip: bool = False  # if so, its apertures are not centred on the origin


@dataclass(frozen=True)
class Loaded(PhaseHistory):
    """What `realtime.load` returns."""

    provenance: Provenance = Provenance()


@dataclass(frozen=True)
class StoredPulses:
    kind: str  # the format, in words
    outline: PhaseHistory  # every pulse's settings, with samples that are blank and take no memory
    read: Callable[[slice], PhaseHistory]  # leaves out any pulses that it finds invalid
    provenance: Provenance = Provenance()

    def load(self, cut: slice = slice(None)) -> Loaded:
        cut = slice(*cut.indices(len(self.outline)))
        machine.require_bytes(8 * self.outline.samples[cut].size, "the samples", "take a frame at a time")
        fields: dict[str, Any] = vars(self.read(cut)) | {"provenance": self.provenance}
        return Loaded(**fields)


def blank_samples(pulses: int, samples: int) -> np.ndarray:
    if pulses > MOST_PULSES or samples > LONGEST_PULSE:
        raise InputError(
            f"it claims {pulses} pulses of {samples} samples, and the limits are {MOST_PULSES} and {LONGEST_PULSE}"
        )
    return np.broadcast_to(np.complex64(0), (pulses, samples))


def join_outlines(outlines: list[PhaseHistory]) -> PhaseHistory:
    joined = PhaseHistory.join([replace(outline, samples=outline.samples[:, :0]) for outline in outlines])
    return replace(joined, samples=blank_samples(len(joined), outlines[0].samples.shape[1]))


def read_across(cut: slice, lengths: list[int], read_part: Callable[[int, slice], PhaseHistory]) -> PhaseHistory:
    """Pulses from a collection that is stored as parts of the given lengths."""
    starts = np.cumsum([0, *lengths])
    pieces = [
        read_part(part, slice(int(max(cut.start - starts[part], 0)), int(min(cut.stop - starts[part], length))))
        for part, length in enumerate(lengths)
        if starts[part] < cut.stop and cut.start < starts[part + 1]
    ]
    return pieces[0] if len(pieces) == 1 else PhaseHistory.join(pieces)
