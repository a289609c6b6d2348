"""Brings an aperture's pulses to the form that its algorithm takes, whichever kind of radar they came from."""

from collections.abc import Callable, Iterator, Sequence
from enum import Enum, auto
from functools import partial

from radar_sim.model.aperture import Aperture, AreaAperture, RadarAperture
from radar_sim.model.phase_history import AperturePulses, PhaseHistory
from realtime.dsp.windows import Window
from realtime.dsp.workers import Workers, blocks
from realtime.pulses.deskew import Deskew
from realtime.pulses.digital_compensation import DigitalCompensation
from realtime.pulses.streaming import PulseStream, StreamedPulses

_PLAIN_PULSES_PER_BLOCK = 256


class PulseFormat(Enum):
    """The form in which an algorithm takes its pulses."""

    PLAIN = auto()  # as a schedule cut them, with no window
    WEIGHTED = auto()  # with the window on both axes, wherever they were sampled
    GRIDDED = auto()  # weighted, and on the aperture's grid
    GRIDDED_BY_CHANNEL = auto()  # the same, but with range channels kept apart

    def deskew(self, aperture: RadarAperture, window: Window) -> Deskew:
        """Return the step that gives a compensating radar's raw pulses this form."""
        return Deskew(aperture, window, keeps_channels=self is PulseFormat.GRIDDED_BY_CHANNEL)


class ConditionedPulses:
    """An aperture's `count` pulses in a given form, each worked out only when it is read.

    Several threads may read at once. Only gridded pulses can be read in part. With `workers`, those of a stream
    are all gridded now, so that its input is read once and in order however many threads then share them.
    `error` is the most that each resampling may add, as a share of the rms signal.
    """

    def __init__(
        self,
        pulses: AperturePulses[Aperture],
        window: Window,
        form: PulseFormat,
        error: float,
        workers: Workers | None = None,
    ) -> None:
        self._read: Callable[[range], Iterator[PhaseHistory]]
        if isinstance(aperture := pulses.aperture, AreaAperture):  # its source weights each block as it is read
            self.count, self._read = aperture.grid.pulses, lambda _: iter(pulses.bursts)
            return
        if isinstance(aperture, RadarAperture):
            self.count = sum(map(len, pulses.bursts))
            self._read = partial(_wanted_of, pulses.bursts, form.deskew(aperture, window).prepare)
            return
        if isinstance(pulses, StreamedPulses):
            plain = pulses.stream
        else:
            (plain,) = map(PulseStream, pulses.bursts)
        self.count = len(plain.outline)
        if form is PulseFormat.PLAIN:
            self._read = lambda _: map(plain.take, blocks(self.count, _PLAIN_PULSES_PER_BLOCK))
        elif form is PulseFormat.WEIGHTED:
            self._read = lambda _: DigitalCompensation(aperture, plain, window, error).weighted()
        else:
            gridded = DigitalCompensation(aperture, plain, window, error).gridded
            self.count, self._read = aperture.grid.pulses, gridded
            if workers and plain.fetch:
                self._read = partial(_wanted_of, list(gridded(range(self.count), workers)), lambda block, _: block)

    def read(self, wanted: slice = slice(None)) -> Iterator[PhaseHistory]:
        """Yield the `wanted` pulses in order, a block at a time."""
        return self._read(range(self.count)[wanted])


def _wanted_of(
    bursts: Sequence[PhaseHistory], prepare: Callable[[PhaseHistory, int], PhaseHistory], wanted: range
) -> Iterator[PhaseHistory]:
    """Yield the wanted part of each burst, once prepared with the number of its first pulse."""
    first = 0
    for burst in bursts:
        if first < wanted.stop and wanted.start < first + len(burst):
            yield prepare(burst, first)[max(wanted.start - first, 0) : wanted.stop - first]
        first += len(burst)
