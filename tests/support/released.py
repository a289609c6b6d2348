"""Files that release a08ff76 wrote. Never make them again: they stand for files that users keep.

Each is osar's own simulation of unit points at 2 m resolution. `NAME-FILE.npz` is a file of the run that recorded
`NAME.mcap`.
"""

from pathlib import Path

FOLDER = Path(__file__).parents[1] / "released" / "a08ff76"
VERSION_1 = FOLDER / "version-1.mcap"  # two frames of a point at (4, -3), with a perfect navigator and no autofocus
PLACES = {
    "spotlight": [(4, -3)],
    "channels": [(4, -8), (-5, 9)],
    "mosaic": [(4, -3), (27, 5)],
    "stripmap": [(4, -3), (27, 5)],
}
