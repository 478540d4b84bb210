"""Writing results into the manual."""

import re
from pathlib import Path

import pandas as pd

DOCS = Path(__file__).resolve().parent.parent / "docs"


def publish(name, frame, write=True, docs=DOCS):
    """Print a DataFrame as a Markdown table, and put it under `<!-- table: NAME -->` in a page."""
    cells = frame.astype(object).where(frame.notna(), "")
    rows = [list(frame.columns), ["---"] * frame.shape[1], *cells.to_numpy()]
    text = "".join(f"| {' | '.join(map(str, row))} |\n" for row in rows)
    print(f"\n{name}\n\n{text}", flush=True)
    if not write:
        return
    marker = f"<!-- table: {name} -->\n\n"
    for page in docs.glob("*.md"):
        before, found, after = page.read_text(encoding="utf-8").partition(marker)
        if found:
            rest = re.sub(r"\A(\|.*\n)*", "", after)
            page.write_text(f"{before}{marker}{text}\n{rest.lstrip()}".rstrip() + "\n", "utf-8")
            return
    raise LookupError(
        f"No page of the manual has the line {marker.strip()}. Add it, and a blank one."
    )


def published(name):
    """Read a table of numbers back from the manual, indexed by its first column."""
    text = "".join(page.read_text(encoding="utf-8") for page in DOCS.glob("*.md"))
    lines = re.search(rf"<!-- table: {name} -->\n\n((?:\|.*\n)+)", text)[1].splitlines()
    header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    return pd.DataFrame(rows, columns=header).set_index(header[0]).apply(pd.to_numeric)


def percent(rate):
    return f"{100 * rate:.1f}"
