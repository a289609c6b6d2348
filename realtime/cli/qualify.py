"""`osar qualify`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from realtime.errors import InputError, StageError, suggest
from realtime.findings import silenced


def qualify(
    out: Annotated[Path, Option(metavar="FILE|DIR", help="A new HTML file, or a folder for one.")] = Path(
        "qualification.html"
    ),
    only: Annotated[str | None, Option(metavar="LIST", help="Some of the claims, such as ghosts,looks.")] = None,
) -> None:
    """Measure the papers' claims on this product, and write them up as one HTML report."""
    from realtime.formats.atomic_files import atomic_write, require_new
    from realtime.kernels import announcing_compilation

    with announcing_compilation():
        from realtime.qualification.report import CLAIMS, page

    names = [name.strip() for name in only.split(",")] if only else list(CLAIMS)
    if unknown := [name for name in names if name not in CLAIMS]:
        raise InputError(f"--only: there is no claim {unknown[0]!r}; {suggest(unknown[0], CLAIMS)}")
    path = out if out.suffix.lower() in (".html", ".htm") else out / "qualification.html"
    require_new(path)
    findings = []
    for name in names:
        with silenced():  # limits are passed on purpose
            findings.append(finding := CLAIMS[name]())
        print(f"{name}: {'holds' if finding.holds else 'DOES NOT HOLD'}", flush=True)
    with atomic_write(path) as partial:
        partial.write_text(page(findings), "utf-8")
    print(f"report in {path.resolve()}")
    if not all(finding.holds for finding in findings):
        raise StageError("some claims do not hold")
