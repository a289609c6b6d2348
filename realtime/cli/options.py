"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

ScenarioName = Annotated[str, Argument(metavar="[SCENARIO]", help="A TOML file or a built-in name.")]
Inputs = Annotated[list[str], Argument(metavar="INPUT...", help="The files of one collection, or their folder.")]
Overrides = Annotated[
    list[str] | None, Option("--set", metavar="TABLE.KEY=VALUE", help="Override a scenario key; may be repeated.")
]
Out = Annotated[Path | None, Option(metavar="DIR", help="Output folder. Default: a new one under runs/.")]
Frames = Annotated[int | None, Option(min=0, metavar="N", help="Stop after N frames; 0 means no limit.")]
Fast = Annotated[bool, Option("--fast", help="Go as fast as the stages allow, not at flight speed.")]
Algorithm = Annotated[str | None, Option(metavar="NAME", help="auto (default), osa, pfosa or bp.")]
Autofocus = Annotated[str | None, Option(metavar="NAME", help="none or ml.")]
Window = Annotated[str | None, Option(metavar="NAME", help="taylor-35 (default), taylor-DB, hamming, hann or uniform.")]
Extent = Annotated[
    float | None, Option(metavar="METRES", help="Side of the square ground patch. Default: what the data supports.")
]
Aperture = Annotated[
    str | None, Option(metavar="DEGREES|all", help="Span of one frame. Default: about square resolution cells.")
]
Formats = Annotated[str, Option("--format", metavar="LIST", help="Any of npz,png.")]

DEFAULT_FORMATS = "npz,png"


def given(**flags: object) -> dict[str, Any]:
    """The flags that the user did not leave out."""
    return {name: value for name, value in flags.items() if value is not None}
