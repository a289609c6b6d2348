"""How histories and frames print."""

from collections.abc import Mapping


def brief(title: str, rows: Mapping[str, str]) -> str:
    """Return a title, and a line for each name and value."""
    width = max(map(len, rows))
    return "\n".join([f"<realtime.{title}>", *(f"  {name:<{width}}  {value}" for name, value in rows.items())])
