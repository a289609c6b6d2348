"""`osar info`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from realtime.cli.options import Inputs, takes
from realtime.cli.plots import USUAL_PLOTS, save_plot
from realtime.options import Options

_PLOT_HELP = f"Draw range against time, the track and the Doppler spectrum. Default file: {USUAL_PLOTS['info']}."


@takes("channel")
def info(
    options: Options,
    inputs: Inputs,
    plot: Annotated[Path | None, Option(metavar="[FILE]", help=_PLOT_HELP)] = None,
) -> None:
    """Describe an input, a flight track or a frame, and check all of it."""
    from realtime.cli.printing import print_sections
    from realtime.cli.summary import summarise
    from realtime.pulses.source import Pulses

    def draw(source: Pulses) -> None:
        from realtime.cli.pulses_plot import pulses_figure

        assert plot is not None
        save_plot(plot, lambda: pulses_figure(source))
        print(f"echoes, track and Doppler drawn in {plot}")

    print_sections(lambda: summarise(inputs, options.channel, draw if plot else None))
