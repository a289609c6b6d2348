"""A first look at an input: range against time, the track, and the Doppler spectrum."""

import numpy as np
import scipy.fft
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from radar_sim.model.phase_history import PhaseHistory
from realtime.pulses.echoes import Echoes
from realtime.pulses.source import Pulses

_MOST_COLUMNS, _MOST_ROWS = 800, 1000
_DOPPLER_RUNS, _DOPPLER_PULSES, _DOPPLER_SAMPLES = 24, 128, 1 << 20
_SHOWN_DB = 50


def pulses_figure(source: Pulses) -> Figure:
    """Return the figure of a source. However long it is, only about four thousand of its pulses are read."""
    figure = Figure(figsize=(11, 7), layout="constrained")
    axes = figure.subplot_mosaic([["range", "range"], ["track", "doppler"]], height_ratios=[3, 2])
    _draw_ranges(axes["range"], source)
    _draw_track(axes["track"], source.outline)
    _draw_doppler(axes["doppler"], source)
    return figure


def _draw_ranges(axes: Axes, source: Pulses) -> None:
    outline = source.outline
    numbers = np.unique(np.linspace(0, len(outline) - 1, _MOST_COLUMNS).astype(int))
    is_fixed, columns = not np.ptp(outline.reference_range_m), {}
    for number in numbers:
        if len(pulse := source.read(slice(number, number + 1))):
            echoes = Echoes.of(pulse)
            order, merged = np.argsort(echoes.range_m), -(-len(echoes.power) // _MOST_ROWS)
            starts = np.arange(0, len(order), merged)
            columns[number] = np.maximum.reduceat(echoes.power[order], starts)
            range_m = echoes.range_m[order][starts] - (0 if is_fixed else pulse.reference_range_m[0])
    level_db = 10 * np.log10(np.transpose(list(columns.values())) + 1e-30)
    when = np.array(list(columns)) if outline.time_s is None else outline.rising_times_s()[list(columns)]
    white_db = np.percentile(level_db, 99.9)
    black_db = max(white_db - _SHOWN_DB, min(np.median(level_db) - 5, white_db - 10))
    drawn = axes.pcolormesh(when, range_m, level_db, cmap="gray", vmin=black_db, vmax=white_db, rasterized=True)
    axes.set(
        title="Echoes: a point draws a hyperbola as the antenna passes it",
        xlabel="pulse" if outline.time_s is None else "time (s)",
        ylabel="range (m)" if is_fixed else "range beyond the reference (m)",
        ylim=outline.metadata.ranges_m if is_fixed else None,
    )
    axes.figure.colorbar(drawn, ax=axes, label="level (dB)")


def _draw_track(axes: Axes, outline: PhaseHistory) -> None:
    east_m, north_m, up_m = outline.position_m[:: len(outline) // 4000 + 1].T
    axes.plot(east_m, north_m)
    axes.plot(east_m[0], north_m[0], "o", label="first pulse")
    axes.set(title=f"Track, {up_m.min():.4g} to {up_m.max():.4g} m up", xlabel="east (m)", ylabel="north (m)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend()


def _draw_doppler(axes: Axes, source: Pulses) -> None:
    outline = source.outline
    count = min(_DOPPLER_PULSES, len(outline), max(_DOPPLER_SAMPLES // outline.samples.shape[1], 16))
    power = np.full(2 * count, 1e-30)
    for first in np.unique(np.linspace(0, len(outline) - count, _DOPPLER_RUNS).astype(int)):
        samples = source.read(slice(first, first + count)).samples
        spectra = scipy.fft.fft(samples * np.hanning(len(samples) + 2)[1:-1, None], 2 * count, axis=0)
        power += scipy.fft.fftshift(np.sum(np.abs(spectra) ** 2, axis=1))
    prf_hz = 1 if outline.time_s is None or len(outline) < 2 else 1 / np.median(np.diff(outline.rising_times_s()))
    axes.plot(scipy.fft.fftshift(scipy.fft.fftfreq(2 * count)) * prf_hz, 10 * np.log10(power / power.max()))
    axes.set(
        title="Doppler: it should fall away before the edges",
        xlabel="Doppler (cycles a pulse)" if outline.time_s is None else "Doppler, within one PRF (Hz)",
        ylabel="level (dB)",
    )
    axes.set_ylim(bottom=max(axes.get_ylim()[0], -_SHOWN_DB))
