"""`osar view`."""

import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def view(
    target: Annotated[
        str | None,
        Argument(metavar="[DIR|ADDRESS]", help="An output folder, or a run's address. Default: the run going here."),
    ] = None,
    compare: Annotated[
        str | None, Option(metavar="DIR|ADDRESS", help="Another run, to blink this one's pictures against.")
    ] = None,
    port: Annotated[
        int | None, Option(min=0, max=65535, metavar="N", help="Default: 8750, or any that is free.")
    ] = None,
    browser: Annotated[bool, Option(help="Open the page.")] = True,
    host: Annotated[
        str, Option(metavar="ADDRESS", help="Where to listen. Off loopback the page needs a token.")
    ] = "127.0.0.1",
    keys: Annotated[Path | None, Option(metavar="DIR", help="CURVE keys, for a run on another host.")] = None,
    with_parent: Annotated[bool, Option("--with-parent", hidden=True)] = False,
) -> None:
    """Watch a run in a browser, or look through a finished one."""
    from realtime.viewer.server import serve
    from realtime.viewer.watcher import Watcher

    other = None if compare is None else Watcher(compare, str(keys or ""))
    serve(Watcher(target, str(keys or "")), other, host, port, browser, with_parent)


@contextmanager
def viewer_beside(folder: Path, say: Callable[[str], None]) -> Iterator[None]:
    """Run a viewer in its own process during the block. On a terminal it outlasts a finished run."""
    import aiohttp  # noqa: F401

    command = [sys.executable, "-P", "-m", "realtime", "view", str(folder.resolve()), "--with-parent"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, start_new_session=True) as process:

        def pass_address_on() -> None:
            """The dashboard would draw over what another process prints."""
            if process.stdout and (line := process.stdout.readline()):
                say(line.strip())

        (listener := threading.Thread(target=pass_address_on, daemon=True)).start()
        try:
            yield
            if sys.stdin.isatty() and sys.stdout.isatty() and process.poll() is None:
                print("the viewer is still open; Ctrl-C ends it")
                with suppress(KeyboardInterrupt):
                    process.wait()
        finally:
            process.kill()
            listener.join()
