"""What the process that `warm` forks has loaded."""

import gc
from importlib import import_module

from realtime.pipeline.runners.stage_process import preload
from realtime.pipeline.stages import NAMES

preload(NAMES)
for name in ("cli.main", "cli.progress", "pipeline.runners.controller", "scenario.reader", "formats.recording.writer"):
    import_module(f"realtime.{name}")
gc.freeze()
