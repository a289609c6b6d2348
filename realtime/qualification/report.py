"""The findings as one HTML page, which needs no other file."""

import base64
import io
from collections.abc import Callable, Sequence
from html import escape
from importlib.metadata import version

from realtime.qualification import autofocus, errors, movers, osa, pairs, strips, tiers, video
from realtime.qualification.finding import Finding

CLAIMS: dict[str, Callable[[], Finding]] = {
    "ghosts": osa.ghosts,
    "range-walk": osa.range_walk,
    "off-track": osa.off_track,
    "height": osa.height_of_focus,
    "patch-limits": tiers.patch_limits,
    "axes": tiers.axes_apart,
    "error": errors.promised_error,
    "autofocus": autofocus.estimators,
    "low-altitude": autofocus.by_range,
    "strips": strips.seams,
    "windows": strips.windows,
    "unfocused": strips.unfocused_arrays,
    "looks": strips.looks,
    "refocusing": movers.refocusing,
    "change": pairs.coherent_change,
    "interferometry": pairs.interferometric_height,
    "video": video.overlapped_apertures,
}
_STYLE = """
body { max-width: 52em; margin: 2em auto; padding: 0 1em; font: 16px/1.5 system-ui, sans-serif; color: #1c2530; }
h2 { margin-top: 2em; } img { max-width: 100%; } table { border-collapse: collapse; margin: 1em 0; }
th, td { padding: 0.15em 0.8em; border-bottom: 1px solid #d5dbe2; text-align: right; }
th:first-child, td:first-child { text-align: left; }
code { background: #eef1f5; padding: 0.1em 0.3em; }
.holds { color: #11753f; } .fails { color: #b3261e; }
"""


def page(findings: Sequence[Finding]) -> str:
    """Return the HTML of a report on some findings."""
    contents = "".join(f'<li><a href="#s{n}">{escape(f.title)}</a>: {_verdict(f)}</li>' for n, f in enumerate(findings))
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>osar qualification</title><style>{_STYLE}</style>'
        f"<h1>osar {escape(version('osar'))}: the papers' claims, measured</h1>"
        "<p>Each figure below was measured when this page was made, on simulated flights through the pipeline's own "
        "stages. Unless said otherwise: Ku band, 0.3 m resolution, 6 km, a 35 dB Taylor window and a perfect navigator."
        f"</p><ol>{contents}</ol>{''.join(_section(n, finding) for n, finding in enumerate(findings))}</html>"
    )


def _verdict(finding: Finding) -> str:
    return '<b class="holds">holds</b>' if finding.holds else '<b class="fails">does not hold</b>'


def _section(number: int, finding: Finding) -> str:
    heading, *rows = finding.table
    table = "".join(
        "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
        for tag, row in [("th", heading), *(("td", row) for row in rows)]
    )
    equation, where, symbols = finding.formula.partition(", where")
    picture = ""
    if finding.figure:
        finding.figure.savefig(drawn := io.BytesIO(), format="png", dpi=110)
        encoded = base64.b64encode(drawn.getvalue()).decode()
        picture = f'<img alt="{escape(finding.title)}" src="data:image/png;base64,{encoded}">'
    return (
        f'<h2 id="s{number}">{escape(finding.title)}</h2>'
        f"<p><b>Claim.</b> {escape(finding.claim)} It {_verdict(finding)}.</p>"
        f"<p><b>Source.</b> {escape(finding.source)}.</p>"
        f"<p><b>Formula.</b> <code>{escape(equation)}</code>{escape(where + symbols)}.</p>"
        f"<p><b>Method.</b> {escape(finding.method)}</p>{picture}<table>{table}</table>"
    )
