"""Writing results where the manual includes them."""

from pathlib import Path

RESULTS = Path(__file__).resolve().parent.parent / "docs" / "results"


def publish(name, frame, write=True):
    """Print a DataFrame as a Markdown table, and store it as docs/results/NAME.md."""
    cells = frame.astype(object).where(frame.notna(), "")
    rows = [list(frame.columns), ["---"] * frame.shape[1], *cells.to_numpy()]
    text = "".join(f"| {' | '.join(map(str, row))} |\n" for row in rows)
    print(f"\n{name}\n\n{text}", flush=True)
    if write:
        RESULTS.mkdir(exist_ok=True)
        (RESULTS / f"{name}.md").write_text(text, encoding="utf-8")


def percent(rate):
    return f"{100 * rate:.1f}"
