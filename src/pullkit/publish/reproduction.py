"""The two tables of the reproduction page, from what the build found in the other chapters."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pullkit.publish.claims import Claim
from pullkit.publish.outputs import NAME, gather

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
        verdicts = [row.verdict for _, row in claims if row.anchor == figure["anchor"]]
        tally = "; ".join(f"{word}: {verdicts.count(word)}" for word in sorted(set(verdicts)))
        link = f"[{_title(figure['anchor'])}](#{figure['anchor']})"
        rows.append((link, figure["caption"], f"{{doc}}`{figure['chapter']}`", tally or "–"))
    _show(("Figure", "What it shows", "Chapter", "Numbers checked"), rows, "pullkit-figures")


def claim_table() -> None:
    """Show a row for each claim: the paper's value, this build's, the tolerance, the verdict."""
    rows = []
    for chapter, row in _load()[1]:
        link = f"[{_title(row.anchor)}](#{row.anchor})" if row.anchor else f"{{doc}}`{chapter}`"
        note = f'<span class="pullkit-note">{row.note}</span>' if row.note else ""
        style = ("agrees" if row.agrees else "differs") if row.expected else "unexpected"
        verdict = f'<span class="pullkit-{style}">{row.verdict}</span>'
        label = f"{row.label} ({link}) {note}"
        rows.append((label, row.paper, row.computed, row.tolerance, verdict))
    _show(("Claim", "Paper", "This build", "Tolerance", "Verdict"), rows, "pullkit-claims")


def findings(executed: Mapping[str, Any]) -> bytes:
    """The paper's figures and the claims in these executed chapters, as `FINDINGS_FILE`."""
    figures, claims = [], []
    for chapter, notebook in executed.items():
        claims += [(chapter, row) for row in gather(notebook, "claim")]
        texts = {item["name"]: item["text"] for item in gather(notebook, "value")}
        prose = "\n\n".join(c["source"] for c in notebook["cells"] if c["cell_type"] == "markdown")
        for found in _PAPER_FIGURE.finditer(prose):
            if name := re.search(r":name:\s*(fig-s?(\d+))\s", found["options"]):
                caption = _first_sentence(found["caption"], texts)
                row = {"anchor": name[1], "number": int(name[2]), "caption": caption}
                figures.append({"chapter": chapter, **row})
    return json.dumps({"figures": figures, "claims": claims}).encode()


def _first_sentence(caption: str, texts: Mapping[str, str]) -> str:
    plain = re.sub(r"^Fig\.\s*S?\d+\.?\s*", "", " ".join(caption.replace("**", "").split()))
    plain = re.sub(rf"\{{glue:text\}}`({NAME})`", lambda role: texts.get(role[1], "…"), plain)
    return re.split(r"(?<=\.)(?<!Fig\.)(?<!Figs\.)(?<!Eq\.)(?<!vs\.) (?=[A-Z(${*])", plain)[0]


def _title(anchor: str) -> str:
    numbered = re.fullmatch(r"fig-(s?\d+)", anchor)
    return f"Fig.\N{NO-BREAK SPACE}{numbered[1].upper()}" if numbered else "evidence"


def _load() -> tuple[list[dict[str, Any]], list[tuple[str, Claim]]]:
    if not Path(FINDINGS_FILE).exists():
        return [], []
    found = json.loads(Path(FINDINGS_FILE).read_bytes())
    return found["figures"], [(chapter, Claim(**row)) for chapter, row in found["claims"]]


def _show(header: Sequence[str], rows: Iterable[Sequence[str]], style: str) -> None:
    from IPython.display import Markdown, display

    if not Path(FINDINGS_FILE).exists():
        text = (
            "*This table is gathered from the other chapters as they run. "
            "`pullkit build` fills it in; each chapter also prints its own claims.*"
        )
    else:
        lines = [
            "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in row) + " |"
            for row in (header, ["---"] * len(header), *rows)
        ]
        text = "\n".join([":::{table}", f":class: {style}", "", *lines, ":::"])
    display(Markdown(text))
