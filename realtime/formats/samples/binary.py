"""Files of bare samples, with no header."""

from functools import partial
from pathlib import Path

import numpy as np

from realtime.errors import InputError
from realtime.formats.samples.interface import RawSamples, SampleChoice
from realtime.formats.samples.layouts import LAYOUTS, layout_named
from realtime.formats.samples.sizes import cut_into_pulses, refuse_name
from realtime.formats.samples.stored import FileArray


def open_binary(path: Path, choice: SampleChoice) -> RawSamples:
    """Open a file in one of the layouts."""
    layout, size = layout_named(choice.layout), path.stat().st_size
    refuse_name(choice)
    if size % (unit := layout.sample_bytes * layout.run):
        fitting = [name for name, other in LAYOUTS.items() if size % (other.sample_bytes * other.run) == 0]
        raise InputError(
            f"samples.layout is {choice.layout!r}, which takes {unit} bytes at a time, but it has {size}; "
            f"it is cut short, or it is {' or '.join(fitting)}"
        )
    pulses, per_pulse = cut_into_pulses(size // layout.sample_bytes, choice, layout.run)
    stored = FileArray(partial(path.open, "rb"), 0, (pulses, layout.pulse_bytes(choice)), np.dtype(np.uint8))

    def read(cut: slice) -> np.ndarray:
        return layout.decode(stored.along(0, cut).data, choice)

    return RawSamples(f"bare {choice.layout}", pulses, per_pulse, layout.is_complex, read, layout.is_conjugate)
