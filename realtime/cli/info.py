"""`osar info`."""

from realtime.cli import options


def info(inputs: options.Inputs, channel: options.Channel = None) -> None:
    """Describe an input, a flight track or a frame, and check all of it."""
    from realtime.cli.printing import print_sections
    from realtime.cli.summary import summarise

    print_sections(lambda: summarise(inputs, channel))
