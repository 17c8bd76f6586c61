"""Turn executed chapters and Markdown files into the notebooks that Jupyter Book renders."""

import copy
import re
from collections.abc import Mapping
from typing import Any

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from pullkit.publish.outputs import NAME, marked
from pullkit.publish.parameters import with_values

BORROWED = re.compile(rf"({NAME})\.ipynb::({NAME})")
"""How a page names a figure or a value of another chapter."""

_HIDDEN = "application/papermill.record/"  # MyST-NB's prefix for glue that is not displayed
_WIDGET = "application/vnd.jupyter.widget-view+json"


def glue_of(notebook: Any) -> list[tuple[str, Any]]:
    """The name and the output of each figure and value in an executed chapter."""
    glue = []
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            kind, payload = marked(output)
            if kind == "figure":
                glue.append((payload["name"], output))
            elif kind == "value":
                # Quoted, or MyST-NB would read "0.50" as a number and print 0.5.
                data = {"text/plain": repr(payload["text"])}
                glue.append((payload["name"], new_output("display_data", data)))
    return glue


def markdown_page(text: str) -> Any:
    """A Markdown file as a notebook, which unlike the file can hold glue."""
    return new_notebook(cells=[new_markdown_cell(text)])


def page(executed: Any, library: Mapping[str, Mapping[str, Any]]) -> Any:
    """The notebook for the site. `library` holds the glue of every chapter, by name."""
    notebook = copy.deepcopy(executed)
    used = notebook.metadata.pop("papermill", {}).get("parameters", {})
    notebook.metadata.pop("widgets", None)
    notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    glue = glue_of(notebook)
    borrowed = set()

    cells: list[Any] = []
    for cell in notebook.cells:
        tags = cell.metadata.setdefault("tags", [])
        if "live" in tags or "injected-parameters" in tags:
            continue
        if cell.cell_type == "markdown":
            borrowed.update(BORROWED.findall(cell.source))
            cell.source = BORROWED.sub(r"\1/\2", cell.source)
        elif cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if _belongs_on_page(output)]
            if not {"show-input", "remove-input", "remove-cell", "hide-cell"} & set(tags):
                tags.append("hide-input")
            if "parameters" in tags:
                cell.source = with_values(cell.source, used)
                cell.metadata["mystnb"] = {
                    "code_prompt_show": "Show the parameters of this run",
                    "code_prompt_hide": "Hide the parameters",
                }
            elif cells and _is_folded(cell) and _is_folded(cells[-1]) and not cells[-1].outputs:
                cell.source = f"{cells.pop().source}\n\n{cell.source}"  # one fold, not a stack
        cells.append(cell)

    glue += [
        (f"{chapter}/{name}", library[chapter][name])
        for chapter, name in sorted(borrowed)
        if name in library.get(chapter, {})
    ]
    hidden = [_hidden(name, output) for name, output in glue]
    notebook.cells = [*cells, new_code_cell(outputs=hidden, metadata={"tags": ["remove-cell"]})]
    return nbformat.from_dict(notebook)


def _is_folded(cell: Any) -> bool:
    return bool(cell.cell_type == "code" and cell.metadata.tags == ["hide-input"])


def _belongs_on_page(output: Any) -> bool:
    if output.output_type == "stream":
        return bool(output.name == "stdout")
    return not marked(output)[0] and _WIDGET not in output.get("data", {})


def _hidden(name: str, output: Any) -> Any:
    return new_output(
        "display_data",
        {_HIDDEN + mime: content for mime, content in output.data.items()},
        metadata={**output.metadata, "scrapbook": {"name": name, "mime_prefix": _HIDDEN}},
    )
