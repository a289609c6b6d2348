"""Claims about strips: their seams, and Griffin and Estes's correlator."""

import numpy as np

from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from realtime.dsp.windows import window_named
from realtime.formers.doppler.arrays import unfocused_array_limit_m
from realtime.qualification.finding import BATES, GRIFFIN_AND_ESTES, Finding, chart
from realtime.qualification.harness import figures, point_scenario, strip_of

_FOOT_M = 0.3048
# Width in cells and peak sidelobe in dB. Three widths are misprinted there, and these are the computed ones.
_TABLE_I = {
    "uniform": (0.886, -13.2),
    "chebyshev-40": (1.2, -40),
    "taylor-40-8": (1.25, -40),
    "hamming": (1.30, -42.8),
    "taper-3": (1.09, -25.7),
    "cos2": (1.44, -31.7),
    "cos3": (1.66, -39.1),
    "cos4": (1.86, -47),
    "triangular": (1.27, -26.4),
}


def seams() -> Finding:
    """Measure points on the seams of a mosaic and of a stripmap."""
    places = [(-28, 27), (30, -26), (29.3, 2), (31, 20), (60, 0), (90.2, -12), (146, 26), (89, 14)]
    table, holds = [["mode", "widths (m)", "sidelobes (dB)", "misplaced (m)", "level (dB)"]], True
    for mode in ("mosaic", "stripmap"):
        found = figures(strip_of(point_scenario(places, 60, mode=mode, frames=3)), places)
        worst = (
            np.abs(found.widths_m / 0.3 - 1).max(),
            found.sidelobe_db.max(),
            found.misplaced_m.max(),
            np.abs(found.level_db).max(),
        )
        holds &= bool(np.less(worst, [0.15, -25, 0.1, 1.5]).all())
        table.append(
            [
                mode,
                f"{found.widths_m.min():.3f} to {found.widths_m.max():.3f}",
                f"{worst[1]:.1f}",
                f"{worst[2]:.3f}",
                f"{worst[3]:.2f}",
            ]
        )
    return Finding(
        "Strips",
        "Patches or stripmap sections join on one ground grid, and a point on a seam is as good as any other.",
        "The worst of eight points on a 60 by 180 m strip, five of them on the borders of frames, in light turbulence.",
        holds,
        table,
        source=f"{BATES}, for stripmap sections. The bounds on seams are osar's own",
        formula="|w / r - 1| < 0.15, sidelobes < -25 dB, |x - x₀| < 0.1 m and |level| < 1.5 dB, where w is the width "
        "of a unit point at x₀, r the resolution and x the place found",
    )


def windows() -> Finding:
    """Measure each window's width and sidelobes (Table I)."""
    figure, axes = chart("offset (cells)", "response (dB)")
    table, holds = [["window", "width (cells)", "Table I", "sidelobe (dB)", "Table I"]], True
    for name, (cells, sidelobe_db) in _TABLE_I.items():
        window = window_named(name)
        response_db = 20 * np.log10(np.abs(np.fft.rfft(window.sampled(512), 512 * 64))[: 64 * 12] + 1e-9)
        found_db = response_db[np.argmax(np.diff(response_db) > 0) :].max()
        holds &= abs(window.width_cells - cells) < 0.021 and abs(found_db - sidelobe_db) < 0.35
        table.append([name, f"{window.width_cells:.3f}", f"{cells}", f"{found_db:.1f}", f"{sidelobe_db}"])
        axes.plot(np.arange(len(response_db)) / 64, response_db, linewidth=0.9, label=name)
    axes.set(ylim=(-70, 2), xlim=(0, 8))
    axes.legend(ncols=3)
    return Finding(
        "Windows",
        "Weighting trades width for sidelobes as in Griffin and Estes's Table I.",
        "Each window's spectrum. The table prints 1.33, 1.46 and 1.94 for Hamming, cos² and cos⁴, which is too wide.",
        holds,
        table,
        figure,
        source=f"{GRIFFIN_AND_ESTES}, Table I",
        formula="h(x) = |∫ w(u) exp(j 2 π u x) du|, where h is the response x cells from the peak, and w the window "
        "across the aperture, from u = -1/2 to 1/2",
    )


def unfocused_arrays() -> Finding:
    """Measure the loss of the longest unfocused array."""
    table, holds = [["range (ft)", "longest array (ft)", "paper (ft)", "its loss (dB)"]], True
    for range_ft, paper_ft in ((136_402, 118), (62_875, 80)):
        limit_ft = unfocused_array_limit_m(range_ft * _FOOT_M, 0.1025 * _FOOT_M) / _FOOT_M
        scenario = point_scenario(
            [(100, 0)],
            400,
            mode="stripmap",
            radar={"center_frequency_hz": SPEED_OF_LIGHT_M_S / (0.1025 * _FOOT_M), "resolution_m": 8},
            geometry={"slant_range_m": range_ft * _FOOT_M},
            flight={"speed_m_s": 200, "turbulence_m": 0},
            processing={"algorithm": "doppler", "focused_arrays": False, "window": "uniform"},
        )
        loss_db = -figures(strip_of(scenario), [(100, 0)], 10).level_db[0]
        holds &= round(limit_ft) == paper_ft and abs(loss_db - 0.97) < 0.15
        table.append([f"{range_ft}", f"{limit_ft:.1f}", f"{paper_ft}", f"{loss_db:.2f}"])
    return Finding(
        "Unfocused arrays",
        "An unfocused array may be as long as the root of range times wavelength.",
        "A point through the correlator with such an array. A quarter cycle of quadratic phase should cost it 0.97 dB.",
        holds,
        table,
        source=f"{GRIFFIN_AND_ESTES}, equation 3",
        formula="L = √(R λ), where L is the length of the array, R the range and λ the wavelength",
    )


def looks() -> Finding:
    """Measure the contrast of speckle against the number of looks."""
    counts, contrasts = np.array([1, 2, 4, 8]), []
    for count in counts:
        scenario = point_scenario(
            [],
            400,
            mode="stripmap",
            radar={"resolution_m": 8, "beamwidth_deg": 1.3},
            geometry={"slant_range_m": 12_000},
            scene={"kind": "field", "scatterers": 30_000},
            processing={"algorithm": "doppler", "looks": int(count)},
        )
        power = np.abs(strip_of(scenario).image[12:-12]) ** 2
        contrasts.append(power.std() / power.mean())
    figure, axes = chart("looks", "speckle contrast")
    axes.plot(smooth := np.linspace(1, 8), smooth**-0.5, "k--", label="1 / √L")
    axes.plot(counts, contrasts, "o", label="measured")
    axes.legend()
    return Finding(
        "Multi-look",
        "L independent looks, overlaid in power, cut the contrast of speckle to 1 / √L.",
        "The standard deviation of power over its mean, on an even field, at 8 m resolution.",
        bool(np.allclose(contrasts, counts**-0.5, rtol=0.15)),
        [
            ["looks", "contrast", "1 / √L"],
            *([f"{n}", f"{c:.3f}", f"{n**-0.5:.3f}"] for n, c in zip(counts, contrasts, strict=True)),
        ],
        figure,
        source=f"{GRIFFIN_AND_ESTES}, for the overlay of looks. The law is that of any speckle",
        formula="std(P) / mean(P) = 1 / √L, where P is the power of a pixel and L the number of looks",
    )
