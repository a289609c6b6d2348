"""Brings an aperture's pulses to the form that its former takes."""

from collections.abc import Callable, Iterator
from enum import Enum, auto

from radar_sim.model.aperture import Aperture, RadarAperture
from radar_sim.model.phase_history import PhaseHistory
from realtime.dsp.windows import Window
from realtime.dsp.workers import Workers, blocks
from realtime.pulses.deskew import Deskew
from realtime.pulses.digital_compensation import DigitalCompensation
from realtime.pulses.source import Pulses

_SAMPLES_PER_BLOCK, _MOST_PULSES_PER_BLOCK = 1 << 17, 256
_PULSES_PER_BURST = 64  # a multiple of the radar's own, so that a replay sums its pulses in the same groups


class PulseFormat(Enum):
    """The form in which a former takes its pulses."""

    PLAIN = auto()  # as their task has them
    WEIGHTED = auto()  # with the window in fast time and in slow time, wherever they were sampled
    GRIDDED = auto()  # weighted, and on the aperture's grid
    GRIDDED_BY_CHANNEL = auto()  # the same, but with range channels kept apart

    def deskew(self, aperture: RadarAperture, window: Window) -> Deskew:
        """Return the step that gives a compensating radar's pulses this form."""
        return Deskew(aperture, window, keeps_channels=self is PulseFormat.GRIDDED_BY_CHANNEL)


class ConditionedPulses:
    """An aperture's `count` pulses in a given form, each worked out only when it is read.

    Several threads may read gridded pulses at once, each its own part. With `workers`, pulses that must be fetched are
    all gridded now, so that the input is read once and in order however many threads then share them.
    `error` is the most that each resampling may add, as a share of the rms signal.
    """

    def __init__(
        self,
        aperture: Aperture,
        pulses: Pulses,
        window: Window,
        form: PulseFormat,
        error: float,
        workers: Workers | None = None,
    ) -> None:
        self.count = len(pulses)
        self._read: Callable[[range], Iterator[PhaseHistory]]
        if isinstance(aperture, RadarAperture):  # the radar has announced that they lie on its grid
            deskew, bursts = form.deskew(aperture, window), blocks(self.count, _PULSES_PER_BURST)
            self._read = _in_parts(bursts, lambda burst: deskew.prepare(pulses.read(burst), burst.start))
        elif form is PulseFormat.PLAIN:
            size = min(max(_SAMPLES_PER_BLOCK // pulses.outline.samples.shape[1], 1), _MOST_PULSES_PER_BLOCK)
            self._read = _in_parts(blocks(self.count, size), pulses.read)
        elif form is PulseFormat.WEIGHTED:
            weighted = DigitalCompensation(aperture, pulses, window, error).weighted
            self._read = _in_parts(blocks(self.count, _PULSES_PER_BURST), weighted)
        else:
            gridded = DigitalCompensation(aperture, pulses, window, error).gridded
            self.count, self._read = aperture.grid.pulses, gridded
            if workers and pulses.fetch:
                held = list(gridded(range(self.count), workers))
                size = len(held[0])
                self._read = _in_parts(blocks(self.count, size), lambda run: held[run.start // size])

    def read(self, wanted: slice = slice(None)) -> Iterator[PhaseHistory]:
        """Yield the `wanted` pulses in order, a block at a time."""
        return self._read(range(self.count)[wanted])


def _in_parts(runs: list[slice], read: Callable[[slice], PhaseHistory]) -> Callable[[range], Iterator[PhaseHistory]]:
    """Return a function that yields the wanted part of each run. Whole runs are read, so the part changes no value."""
    return lambda wanted: (
        read(run)[max(wanted.start - run.start, 0) : wanted.stop - run.start]
        for run in runs
        if run.start < wanted.stop and wanted.start < run.stop
    )
