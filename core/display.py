"""How an object shows itself in a notebook. Every text is escaped, so a user's ids and names stay text."""

from collections.abc import Mapping
from html import escape

import pandas as pd

ROWS_SHOWN = 10
# These classes keep Jupyter from taking what lies between two dollar signs for mathematics.
_PLAIN = 'class="tex2jax_ignore mathjax_ignore"'
_CELL = 'style="text-align:left;vertical-align:top"'


def card(title: str, facts: Mapping[str, object], *frames: pd.DataFrame, hint: str = "") -> str:
    """Return HTML: a title, a row for each fact, the ends of some tables, and a hint at what to try next."""
    rows = "".join(
        f"<tr><th {_CELL}>{escape(label)}</th><td {_CELL}>{escape(str(fact))}</td></tr>"
        for label, fact in facts.items()
    )
    parts = [f"<p><b>{escape(title)}</b></p>", f"<table>{rows}</table>" if rows else ""]
    parts += [frame.to_html(max_rows=ROWS_SHOWN, notebook=True, border=0) for frame in frames]
    parts.append(f"<p><small>{escape(hint)}</small></p>" if hint else "")
    return f"<div {_PLAIN}>{''.join(parts)}</div>"


def card_of_summary(summary: str, hint: str) -> str:
    """Return the card of a summary whose first line is a title, and whose others are ``label: fact``."""
    title, *lines = summary.split("\n  ")
    facts = (line.partition(":") for line in lines)
    return card(title, {label.capitalize(): fact.strip() for label, _, fact in facts}, hint=hint)
