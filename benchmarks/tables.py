"""Writing results into the manual."""

import re
from pathlib import Path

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
            page.write_text(before + marker + text + rest, encoding="utf-8")
            return
    raise LookupError(
        f"No page of the manual has the line {marker.strip()}. Add it, and a blank one."
    )


def percent(rate):
    return f"{100 * rate:.1f}"
