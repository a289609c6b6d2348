"""The terminal's picture of a run."""

from typing import Any

from rich.console import Group, RenderableType
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

_BAR_WIDTH = 12
_HEAVY_LOAD = 0.85


def dashboard(state: dict[str, Any]) -> Group:
    """Return a headline and a table of the stages, from what `RunState.summary` gives."""
    asked = f" of {state['frames_asked']}" if state["frames_asked"] else ""
    headline = Text(f"\n{state['outcome']}", "bold")
    headline.append(f"  {state['flight_s']:.1f} s flown  frames {state['frames_written']}{asked}", "not bold")
    if state["frames"]:
        headline.append(
            f"  latency {state['frames'][-1]['latency_s']:.2f} s  {state['realtime_factor']:.2f} x", "not bold"
        )
    headline.append(f"  lost {state['frames_lost']}", "red" if state["frames_lost"] else "not bold")

    table = Table(
        "stage", "load", "", "memory", "", "queue", "MB", "restarts", box=None, header_style="dim", pad_edge=False
    )
    for stage in state["stages"]:
        if not stage["is_up"]:
            table.add_row(stage["name"], Text("starting", "yellow"))
            continue
        table.add_row(
            stage["name"],
            _bar(stage["load"], "red" if stage["load"] > _HEAVY_LOAD else "green"),
            f"{stage['load']:4.0%}",
            _bar(stage["fill"], "cyan") if stage["fill"] is not None else "",
            stage["memory"] or "",
            f"{stage['queued']:4.0%}",
            f"{stage['peak_rss_mb']:.0f}",
            Text(str(stage["restarts"]), "red" if stage["restarts"] else "dim"),
        )
    parts: list[RenderableType] = [headline]
    if state["sections"]:
        (joined, sections), row = state["sections"], Table.grid(padding=(0, 1))
        row.add_row(ProgressBar(sections, joined, 3 * _BAR_WIDTH), f"{joined} of {sections} sections")
        parts.append(row)
    return Group(*parts, table) if state["stages"] else Group(*parts)


def _bar(share: float, colour: str) -> ProgressBar:
    return ProgressBar(total=1, completed=share, width=_BAR_WIDTH, complete_style=colour, finished_style=colour)
