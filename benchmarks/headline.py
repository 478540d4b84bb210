"""The README's headline figures, computed from the stored results."""

import pandas as pd

from . import results

# Every table of the default test's size, with the column that holds it.
_SIZES = {
    "mechanism_size": "omnibus",
    "size_peers": "omnibus",
    "size_real": "omnibus",
    "pooled_size": "omnibus",
    "dependence": "size",
    "model_classes": "size",
    "awkward_fits": "size",
    "absorbed_effects": "size",
}
_PEERS = {"mgcv": "R's mgcv", "mgcv, tensors": "with tensor terms", "car": "car"}


def _span(rates):
    return f"{rates.min():.1f}% to {rates.max():.1f}%"


def _size():
    rates = pd.concat(results.read(name)[column] for name, column in _SIZES.items()).dropna()
    real = results.read("size_real")["omnibus"]
    return [
        f"Right models rejected, in {len(rates)} scenarios, mostly like those used in tuning",
        f"{_span(rates)}, median {rates.median():.1f}%. On real designs, {_span(real)}",
        "",
    ]


def _beside_peers(table, measure):
    """Return a row of mean rejection rates. `measure` may have {} for the count of scenarios."""
    ours, peers = results.read(table), results.read(f"peer_{table}")
    return [
        measure.format(len(ours)),
        f"{ours['omnibus'].mean():.0f}% on average",
        ", ".join(f"{words} {peers[name].mean():.0f}%" for name, words in _PEERS.items()),
    ]


def _held_out_loss():
    ours, peers = (
        results.read(name).query("models == 'not used in tuning'")
        for name in ("real_models", "real_models_in_r")
    )

    def figures(row):
        return (
            f"{1 - row['loss ratio']:.0%} lower, with {row['parameters added']:.1f} more parameters"
        )

    return [
        "Held-out deviance once mended, on twenty real models not used in tuning",
        figures(ours.iloc[0]),
        "; ".join(f"{row['package']} {figures(row)}" for _, row in peers.iterrows()),
    ]


def _speed():
    times = results.read("time_methods").query("n == 10**6 and case == 'p = 5'").set_index("call")
    mending = results.read("time_diagnosis").query("n == 10**6").set_index("call")
    test, fit = times["milliseconds"][["omnibus", "OLS.fit"]] / 1000
    rejection, diagnosis = mending["milliseconds"][["lack_of_fit", "diagnose"]] / 1000
    return [
        "Time for a million rows and five variables",
        f"{test:.1f} s if the model is right. With two faults, {rejection:.0f} s, "
        f"or {diagnosis:.0f} s for `diagnose`",
        f"The fit itself {fit:.1f} s",
    ]


def headline():
    rows = [
        _beside_peers("mechanism_power", "Wrong models found, of {} kinds not used in tuning"),
        _beside_peers(
            "mechanism_size",
            "Right models rejected at the 5% level, with the same covariates and errors",
        ),
        _size(),
        _held_out_loss(),
        _speed(),
    ]
    return pd.DataFrame(rows, columns=["Measure", "The default test, or `diagnose`", "Beside it"])
