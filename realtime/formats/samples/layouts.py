"""The ways that bare binary holds samples, in a file or in a live stream. All are little-endian."""

from dataclasses import dataclass

import numpy as np

from realtime.errors import InputError, suggest
from realtime.formats.samples.interface import SampleChoice
from realtime.formats.samples.sizes import check_choice


@dataclass(frozen=True)
class Layout:
    """Pulses that follow one another with no header. Each holds every receiver's samples in turn."""

    number_type: str  # of a real sample, or of an I or a Q
    is_complex: bool
    run: int = 1  # so many I come together, and then their Q
    is_conjugate: bool | None = None  # whether its maker has the phase rise with range; None if not defined

    @property
    def sample_bytes(self) -> int:
        """The size of one sample, with both its parts."""
        return np.dtype(self.number_type).itemsize * (2 if self.is_complex else 1)

    def pulse_bytes(self, choice: SampleChoice) -> int:
        """Return the size of one pulse of all the receivers. Raise InputError if the keys cannot fit the layout."""
        check_choice(choice)
        if choice.per_pulse is None:
            raise InputError("samples.per_pulse is missing; bare samples do not say how many make a pulse")
        if over := choice.per_pulse % self.run:
            raise InputError(
                f"samples.per_pulse is {choice.per_pulse}, but this layout holds samples {self.run} at a time; "
                f"{choice.per_pulse - over + self.run} would fit"
            )
        return choice.per_pulse * choice.receivers * self.sample_bytes

    def decode(self, data: bytes | memoryview, choice: SampleChoice) -> np.ndarray:
        """Return the chosen receiver's (n, per_pulse) float32 or complex64 from the bytes of n whole pulses.

        The result shares no memory with `data`, and is not checked for NaN.
        """
        numbers = np.frombuffer(data, self.number_type)
        each = self.pulse_bytes(choice) // choice.receivers // numbers.itemsize
        numbers = numbers.reshape(-1, choice.receivers, each)[:, choice.receiver]
        samples = np.empty(numbers.shape, np.float32)
        if self.run == 1:
            samples[:] = numbers
        else:
            for place in range(2 * self.run):
                part, sample = divmod(place, self.run)
                samples[:, 2 * sample + part :: 2 * self.run] = numbers[:, place :: 2 * self.run]
        return samples.view(np.complex64) if self.is_complex else samples


LAYOUTS: dict[str, Layout] = {
    "int8": Layout("i1", is_complex=False),
    "int16": Layout("<i2", is_complex=False),
    "float32": Layout("<f4", is_complex=False),
    "int8-iq": Layout("i1", is_complex=True),
    "int16-iq": Layout("<i2", is_complex=True),
    "complex64": Layout("<f4", is_complex=True),
    "dca1000": Layout("<i2", is_complex=True, run=2, is_conjugate=True),
}


def layout_named(name: str | None) -> Layout:
    """Return the layout that `samples.layout` names. Raise InputError if it is missing or mistyped."""
    if name is None:
        raise InputError(f"samples.layout is missing, and bare binary needs it; choose from {', '.join(LAYOUTS)}")
    if name not in LAYOUTS:
        raise InputError(f"samples.layout is {name!r}, which is not a layout; {suggest(name, LAYOUTS)}")
    return LAYOUTS[name]
