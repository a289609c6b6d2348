"""What a user asks to be read."""

from dataclasses import dataclass

from radar_sim.model.geodesy import Site


@dataclass(frozen=True)
class InputRequest:
    """The files of one collection, and how to cut them into frames. Each field is the flag of the same meaning."""

    paths: tuple[str, ...]
    extent_m: float | None = None
    aperture: float | str | None = None
    first_frame: int = 0
    loops: bool = False
    site: Site | None = None
    channel: str | None = None
