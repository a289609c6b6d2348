"""`osar info`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from realtime.cli import options
from realtime.cli.plots import USUAL_PLOTS, save_plot

_PLOT_HELP = f"Draw range against time, the track and the Doppler spectrum. Default file: {USUAL_PLOTS['info']}."


def info(
    inputs: options.Inputs,
    channel: options.Channel = None,
    plot: Annotated[Path | None, Option(metavar="[FILE]", help=_PLOT_HELP)] = None,
) -> None:
    """Describe an input, a flight track or a frame, and check all of it."""
    from realtime.cli.printing import print_sections
    from realtime.cli.summary import summarise
    from realtime.pulses.source import PulseSource

    def draw(source: PulseSource) -> None:
        from realtime.cli.pulses_plot import pulses_figure

        assert plot is not None
        save_plot(plot, lambda: pulses_figure(source))
        print(f"echoes, track and Doppler drawn in {plot}")

    print_sections(lambda: summarise(inputs, channel, draw if plot else None))
