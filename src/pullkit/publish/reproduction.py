"""The tables of the reproduction page, from what the build found in the other chapters."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pullkit.publish.claims import Claim
from pullkit.publish.markup import chapter_title, figure_anchor
from pullkit.publish.outputs import NAME, gather
from pullkit.publish.text import markdown_table, show

FINDINGS_FILE = "findings.json"
"""The build leaves this in the working folder of the summary chapter."""

_PAPER_FIGURE = re.compile(
    r"\{glue:figure\}.*\n(?P<options>(?:[ \t]*:\w+:.*\n)+)\s*(?P<caption>(?:(?!```|:::).+\n?)*)"
)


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


def findings(executed: Mapping[str, Any]) -> bytes:
    """The paper's figures and the claims in these executed chapters, as `FINDINGS_FILE`."""
    figures, claims = [], []
    for name, notebook in executed.items():
        chapter = (name, chapter_title(notebook) or name)
        claims += [(chapter, row) for row in gather(notebook, "claim")]
        captions = {
            figure_anchor(item["name"]): item["caption"]
            for item in gather(notebook, "figure")
            if "caption" in item
        }
        texts = {item["name"]: item["text"] for item in gather(notebook, "value")}
        prose = "\n\n".join(c["source"] for c in notebook["cells"] if c["cell_type"] == "markdown")
        for found in _PAPER_FIGURE.finditer(prose):
            if option := re.search(r":name:\s*(\S+)", found["options"]):
                captions[option[1]] = found["caption"]
        for anchor, caption in captions.items():
            if number := re.fullmatch(r"fig-s?(\d+)", anchor):
                row = {"anchor": anchor, "caption": _first_sentence(caption, texts)}
                figures.append({"chapter": chapter, "number": int(number[1]), **row})
    return json.dumps({"figures": figures, "claims": claims}).encode()


def _first_sentence(caption: str, texts: Mapping[str, str]) -> str:
    plain = re.sub(r"^Fig\.\s*S?\d+\.?\s*", "", " ".join(caption.replace("**", "").split()))
    plain = re.sub(rf"\{{glue:text\}}`({NAME})`", lambda role: texts.get(role[1], "…"), plain)
    return re.split(r"(?<=\.)(?<!Fig\.)(?<!Figs\.)(?<!Eq\.)(?<!vs\.) (?=[A-Z(${*])", plain)[0]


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
