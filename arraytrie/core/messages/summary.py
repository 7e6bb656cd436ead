"""The small table by which a structure shows itself in a notebook."""

import html
from collections.abc import Mapping
from typing import Any


def _cell(fact: Any) -> str:
    if isinstance(fact, tuple):
        return " · ".join(map(_cell, fact))
    return f"{fact:,}" if isinstance(fact, int) else html.escape(str(fact))


def html_summary(title: str, facts: Mapping[str, Any]) -> str:
    """A table with a row for each fact."""
    rows = "".join(
        f"<tr><th style='text-align:left'>{html.escape(name.replace('_', ' '))}</th>"
        f"<td style='text-align:left'>{_cell(fact)}</td></tr>"
        for name, fact in facts.items()
    )
    caption = f"<caption style='text-align:left'><b>{html.escape(title)}</b></caption>"
    return f"<table>{caption}{rows}</table>"
