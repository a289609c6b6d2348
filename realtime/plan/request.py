"""What a user asks to be read."""

from dataclasses import dataclass, field

from radar_sim.model.geodesy import Site
from realtime.plan.scene_choice import SceneChoice


@dataclass(frozen=True)
class InputRequest:
    """The files of one collection, and how to cut them into frames. Each field is the flag of the same meaning."""

    paths: tuple[str, ...]
    scene: SceneChoice = field(default_factory=SceneChoice)
    first_frame: int = 0
    loops: bool = False
    site: Site | None = None
    channel: str | None = None
    overridden: tuple[str, ...] = ()  # the processing keys that were given, and so override a flight's own changes
