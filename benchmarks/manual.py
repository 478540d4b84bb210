"""The manual's tables and its figure of size and power, rendered from the stored results."""

import re

import pandas as pd
from matplotlib.figure import Figure

from . import results
from .git import ROOT
from .headline import headline
from .simulation import SHORT_NAMES
from .studies import STUDIES
from .studies.mean import PEERS

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
# A line that names a table, and then the table's rows and its caption, if it has any yet.
TABLE = re.compile(r"^<!-- table: (\w+) -->\n+(?:\|.*\n)*\n*(?:<sub>.*\n+)?", re.MULTILINE)

SHAPES = {
    "A gentle curve": "quadratic",
    "A curve in one of four variables": "quadratic_p4",
    "A kink in one of ten": "kink_p10",
    "An S-curve": "sigmoid",
    "A jump": "step",
    "A narrow bump": "bump",
    "Cycles": "oscillation",
}
_OPTIONS = {
    "replicates": "{:,} replicates",
    "n_resamples": "{:,} null draws",
    "max_rows": "up to {:,} rows",
}
LONG_NAMES = {short: name for name, short in SHORT_NAMES.items()}


def stored(name):
    """Return a table of rates by scenario, rounded as the manual shows it."""
    return results.read(name).set_index("scenario").map(lambda rate: round(rate, 1))


def advice():
    """Rank the papers' tests by their power against each shape of departure."""
    power = stored("power_methods").rename(columns=LONG_NAMES)
    default, rows = stored("power_peers")["omnibus"], []
    for shape, scenario in SHAPES.items():
        ranked = power.loc[scenario].sort_values(ascending=False)
        named = [f"`{method}` {rate:.0f}" for method, rate in ranked.items()]
        rows.append([shape, f"{default[scenario]:.0f}", *named[:2], named[-1]])
    columns = ["If you suspect", "Default", "Best of the papers' tests", "Next", "Worst"]
    return pd.DataFrame(rows, columns=columns)


# The tables that are made from the results of several studies.
DERIVED = {"advice": advice, "headline": headline}


def figure():
    """Plot the size and power of every test, on the scenarios that the peers were run on."""
    drawing = Figure((9, 5), layout="constrained")
    left, right = drawing.subplots(1, 2, sharey=True)
    for ax, kind in ((left, "size"), (right, "power")):
        peers = pd.concat(map(stored, PEERS), axis=1)
        ours = stored(f"{kind}_peers").join(stored(f"{kind}_methods")).rename(columns=LONG_NAMES)
        table = ours.join(peers, how="inner")
        for place, (name, rates) in enumerate(table.items()):
            colour = "C0" if name in ours else "0.45"
            ax.plot(rates, [place] * len(rates), "o", color=colour, alpha=0.45, markeredgewidth=0)
            if kind == "power":
                ax.plot(rates.mean(), place, "k|", markersize=15, markeredgewidth=2)
        ax.set_yticks(range(table.shape[1]), table.columns)
        ax.grid(axis="y", color="0.92")
        ax.spines[["top", "right"]].set_visible(False)
    left.axvline(5, color="k", linewidth=0.8)
    left.set(xscale="log", title="Right models: should be 5%", xlabel="Rejected (%), log scale")
    left.set_xticks([2, 5, 10, 20, 50, 100], [2, 5, 10, 20, 50, 100])
    left.minorticks_off()
    left.invert_yaxis()
    right.set(xlim=(0, 100), title="Wrong models, with their mean", xlabel="Rejected (%)")
    return drawing


def markdown(cells):
    rows = [list(cells.columns), ["---"] * cells.shape[1], *cells.to_numpy()]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def caption(name):
    """Say how a table was measured: its command, its options and, for a cost, the machine."""
    record = results.read_record(name)
    facts = [_OPTIONS[key].format(value) for key, value in record.options.items()]
    facts += [record.machine] if name.startswith(("time_", "memory_")) else []
    return f"<sub>{'; '.join([f'`python -m benchmarks run {name}`', *facts])}</sub>\n"


def rendered(page):
    """Return the text of a page, with each table made afresh."""

    def table(match):
        if (name := match[1]) in DERIVED:
            blocks = [markdown(DERIVED[name]())]
        else:
            blocks = [markdown(STUDIES[name].layout(results.read(name))), caption(name)]
        ending = [""] if match.end() < len(page) else []
        return "\n".join([f"<!-- table: {name} -->\n", *blocks, *ending])

    return TABLE.sub(table, page)


def render():
    for page in PAGES:
        text = page.read_text("utf-8")
        if (fresh := rendered(text)) != text:
            page.write_text(fresh, "utf-8")
    figure().savefig(DOCS / "images" / "size_and_power.png", dpi=100)
