"""What the reproduction page is told of the other chapters: the paper's figures, and the claims."""

import json
import re
from collections.abc import Mapping
from typing import Any

from pullkit.publish.chapter.outputs import NAME, gather
from pullkit.publish.site.markup import chapter_title, figure_anchor

_PAPER_FIGURE = re.compile(
    r"\{glue:figure\}.*\n(?P<options>(?:[ \t]*:\w+:.*\n)+)\s*(?P<caption>(?:(?!```|:::).+\n?)*)"
)


def findings(executed: Mapping[str, Any]) -> bytes:
    """The paper's figures and the claims in these executed chapters, as JSON."""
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
