"""One stage's process, as the supervisor starts it."""

import os
import sys
import threading
from importlib import import_module


def _exit_with_supervisor() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    os._exit(1)


def main(name: str, supervisor: str) -> None:
    threading.Thread(target=_exit_with_supervisor, daemon=True).start()
    from realtime.stages.messages import CODEC
    from realtime.stream.loop import StageLoop

    StageLoop(name, supervisor, CODEC).run(lambda job: import_module(f"realtime.stages.{name}").prepare(job))


if __name__ == "__main__":
    main(*sys.argv[1:])
