"""The tables of the reproduction page, from what the build found in the other chapters."""

import json
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from pullkit.publish.chapter.claims import Claim
from pullkit.publish.chapter.text import markdown_table, show

FINDINGS_FILE = "findings.json"
"""The build leaves this in the working folder of the summary chapter."""


def figure_table() -> None:
    """Show a linked row for each of the paper's figures, with the claims checked on it."""
    figures, claims = _load()
    rows = []
    for figure in sorted(figures, key=lambda row: ("s" in row["anchor"], row["number"])):
        anchor, chapter = figure["anchor"], figure["chapter"]
        verdicts = [row.verdict for _, row in claims if row.anchor == anchor and row.paper]
        tally = "; ".join(f"{word}: {verdicts.count(word)}" for word in sorted(set(verdicts)))
        rows.append((_link(chapter, anchor), figure["caption"], _link(chapter), tally or "–"))
    _show(("Figure", "What it shows", "Chapter", "Numbers checked"), rows, "pullkit-figures")


def claim_table(*, own: bool = False) -> None:
    """Show a row for each claim: the paper's value, this build's, the tolerance, the verdict.

    With `own`, show the book's own checks instead, which quote no value of the paper's.
    """
    rows = []
    for chapter, row in _load()[1]:
        if bool(row.paper) == own:
            continue
        note = f'<span class="pullkit-note">{row.note}</span>' if row.note else ""
        style = ("agrees" if row.agrees else "differs") if row.expected else "unexpected"
        verdict = f'<span class="pullkit-{style}">{row.verdict}</span>'
        label = f"{row.label} ({_link(chapter, row.anchor)}) {note}"
        rows.append((label, *([] if own else [row.paper]), row.computed, row.tolerance, verdict))
    if own:
        _show(("Check", "This build", "Limit", "Verdict"), rows, "pullkit-checks")
    else:
        _show(("Claim", "Paper", "This build", "Tolerance", "Verdict"), rows, "pullkit-claims")


def _link(chapter: Sequence[str], anchor: str = "") -> str:
    name, title = chapter
    if number := re.fullmatch(r"fig-(s?\d+(?:-\d+)?)", anchor):
        title = f"Fig.\N{NO-BREAK SPACE}{number[1].upper().replace('-', '.')}"
    elif anchor:
        title = "evidence"
    return f"[{title}]({name}.ipynb{f'#{anchor}' if anchor else ''})"


def _load() -> tuple[list[dict[str, Any]], list[tuple[Sequence[str], Claim]]]:
    if not Path(FINDINGS_FILE).exists():
        return [], []
    found = json.loads(Path(FINDINGS_FILE).read_bytes())
    return found["figures"], [(chapter, Claim(**row)) for chapter, row in found["claims"]]


def _show(header: Sequence[str], rows: Iterable[tuple[str, ...]], style: str) -> None:
    if Path(FINDINGS_FILE).exists():
        show(markdown_table(list(header), list(rows)), style)
    else:
        show(
            "*This table is gathered from the other chapters as they run. "
            "`pullkit build` fills it in; each chapter also prints its own claims.*"
        )
