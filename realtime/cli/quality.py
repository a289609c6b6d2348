"""`osar quality`."""

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from realtime.cli import options


def quality(
    frame: Annotated[Path, Argument(metavar="FRAME", help="A frame's .npz file.")],
    at: Annotated[str, Option(metavar="E,N", help="Where the point is, in metres east and north.")],
    search: Annotated[
        float | None,
        Option(min=0, max=100, metavar="METRES", help="How far to look for its peak. Default: five resolution cells."),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the figures as JSON.")] = False,
) -> None:
    """Measure a point's impulse response."""
    from realtime.analysis.points import measure_point
    from realtime.formats.images.frame_npz import read_frame

    east_m, north_m = options.place_m(at)
    response = measure_point(read_frame(frame), east_m, north_m, search)
    found_east_m, found_north_m, _ = response.position_m
    cuts = {"range": response.down_range, "azimuth": response.azimuth}
    if as_json:
        figures = {name: None if math.isnan(value) else value for name, value in asdict(response.quality).items()}
        print(json.dumps(figures, indent=2))
        return
    away_m = math.hypot(found_east_m - east_m, found_north_m - north_m)
    print(f"peak     {found_east_m:.3f} m east, {found_north_m:.3f} m north ({away_m:.3f} m from the place given)")
    print(f"level    {response.level_db:.2f} dB")
    for axis, cut in cuts.items():
        print(
            f"{axis:<9}3 dB width {cut.width_m:.3f} m, peak sidelobe {cut.peak_sidelobe_db:.1f} dB, "
            f"integrated sidelobes {cut.integrated_sidelobe_db:.1f} dB"
        )
