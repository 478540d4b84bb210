"""Derive the manual's figure of size and power, and its advice, from its tables."""

import argparse

import pandas as pd
from matplotlib.figure import Figure

from .size_power import SHORT_NAMES
from .tables import DOCS, publish, published

SHAPES = {
    "A gentle curve": "quadratic",
    "A curve in one of four variables": "quadratic_p4",
    "A kink in one of ten": "kink_p10",
    "An S-curve": "sigmoid",
    "A jump": "step",
    "A narrow bump": "bump",
    "Cycles": "oscillation",
}
PEERS = {
    "reset": "RESET",
    "reset_hc3": "RESET, HC3",
    "rainbow": "rainbow",
    "cumres": "gof::cumres",
    "car": "car::residualPlots",
    "mgcv": "mgcv",
}
LONG_NAMES = {short: name for name, short in SHORT_NAMES.items()}


def advice():
    power = published("power_methods").rename(columns=LONG_NAMES)
    default, rows = published("power_peers")["omnibus"], []
    for shape, scenario in SHAPES.items():
        ranked = power.loc[scenario].sort_values(ascending=False)
        named = [f"`{method}` {rate:.0f}" for method, rate in ranked.items()]
        rows.append([shape, f"{default[scenario]:.0f}", *named[:2], named[-1]])
    return pd.DataFrame(rows, columns=["If you suspect", "Default", "Best", "Next", "Worst"])


def figure():
    """Every test is shown on the scenarios that the peers were run on."""
    drawing = Figure((9, 5), layout="constrained")
    left, right = drawing.subplots(1, 2, sharey=True)
    for ax, kind in ((left, "size"), (right, "power")):
        peers = published(f"{kind}_peers").dropna(subset="mgcv").drop("mean", errors="ignore")
        ours = peers[["omnibus"]].join(published(f"{kind}_methods")).rename(columns=LONG_NAMES)
        table = ours.join(peers[list(PEERS)].rename(columns=PEERS))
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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="update the manual")
    options = parser.parse_args()
    publish("advice", advice(), options.write)
    if options.write:
        figure().savefig(DOCS / "images" / "size_and_power.png", dpi=100)


if __name__ == "__main__":
    main()
