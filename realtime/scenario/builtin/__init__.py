"""The built-in scenarios. Each file's first line describes it."""

import re
from importlib.resources import files

_TABLE = re.compile(r"^(?=\[[a-z.]+\])", re.M)


def builtin_scenarios() -> dict[str, str]:
    """Return the TOML text of each, by name."""
    entries = sorted((entry for entry in files(__name__).iterdir() if entry.name.endswith(".toml")), key=str)
    return {entry.name.removesuffix(".toml"): entry.read_text("utf-8") for entry in entries}


def with_defaults(text: str, default: str) -> str:
    """Return a scenario's text, with the keys of `default` that it leaves out added as comments."""
    if text == default:
        return text
    own, others = ({_heading(table): table.strip() for table in _TABLE.split(some)} for some in (text, default))
    tables = []
    for heading in dict.fromkeys([*others, *own]):
        given = own.get(heading, heading)
        keys = re.findall(r"^(\w+) =(.*)", others.get(heading, ""), re.M)
        unset = [f"# {key} ={rest}" for key, rest in keys if not re.search(rf"^{key} =", given, re.M)]
        tables.append("\n".join([given, *unset]))
    return "\n\n".join(tables) + "\n"


def _heading(table: str) -> str:
    return table.partition("]")[0] + "]" if table.startswith("[") else ""
