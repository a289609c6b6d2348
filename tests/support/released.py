"""Files that releases wrote. Never make them again: they stand for files that users keep.

Release a08ff76's are osar's own simulations of unit points at 2 m resolution. `NAME-FILE.npz` is a file of the run that
recorded `NAME.mcap`. Release 7e5513c's are described in `tests/released/test_images.py`.
"""

from pathlib import Path

RELEASES = Path(__file__).parents[1] / "released"
FOLDER = RELEASES / "a08ff76"
VERSION_1 = FOLDER / "version-1.mcap"  # two frames of a point at (4, -3), with a perfect navigator and no autofocus
PLACES = {
    "spotlight": [(4, -3)],
    "channels": [(4, -8), (-5, 9)],
    "mosaic": [(4, -3), (27, 5)],
    "stripmap": [(4, -3), (27, 5)],
}


def flattened(content, prefix=""):
    """Every value in some nested tables, by its dotted key. The tables in a list are keyed by their places."""
    if isinstance(content, list) and content and isinstance(content[0], dict):
        content = dict(enumerate(content))
    if not isinstance(content, dict):
        return {prefix.removesuffix("."): content}
    return {key: value for name, part in content.items() for key, value in flattened(part, f"{prefix}{name}.").items()}
