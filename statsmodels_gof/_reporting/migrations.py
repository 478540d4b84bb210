"""Bringing the states in older pickles up to the present formats.

Earlier releases kept some facts only within labels and sentences, so this is the one module that
reads those.
"""

import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

from .checks import Alternative, Check, DiagnosisRecord, Finding
from .messages import Message
from .plots import builders
from .plots.record import Plot, XAxis
from .records import Cause, Conclusion, Description, ResultData, Row, Table
from .storage import to_plain

State = dict[str, Any]


def upgraded_result(state: State) -> State:
    """Upgrade the state of a `TestResults` of format 1 (release 0.1) or 2 (release 0.2)."""
    if state["format"] == 1:  # the Monte Carlo error that its summary printed
        pvalue, count = state["pvalue"], state["n_resamples"]
        error = count and max((pvalue * (1 - pvalue) / count) ** 0.5, 1 / (count + 1))
        state = state | {"format": 2, "pvalue_error": float(error), "departure_rms": math.nan}
    if state["format"] == 2:
        old, description = state["_description"], _description(state)
        records = {
            "_rows": tuple(Row(name, entries) for name, entries in state["_rows"].items()),
            "_description": description,
            "_conclusion": _conclusion(state, description),
            "_calibration_notes": old.get("assumptions", ()),
            "_plots": {panel["name"]: _plots(panel, description) for panel in state["_panels"]},
        }
        state = state | to_plain(records) | {"format": 3}
    return state


def upgraded_diagnosis(state: State) -> State:
    """Upgrade the state of a `Diagnosis` of format 1 (release 0.2)."""
    if state["format"] > 1:
        return state
    old, alternative = state["story"], None
    if text := old["alternative"]:
        words = old["alternative_words"]
        alternative = Alternative(words, None if text == words else text, old["alternative_pvalue"])
    record = DiagnosisRecord(
        old["alpha"],
        old["negligible"],
        tuple(map(_message, old["notes"])),
        tuple(
            Finding(**each | {side: _binned_means(each[side]) for side in ("before", "after")})
            for each in old["findings"]
        ),
        old["measures"],
        old["is_at_limit"],
        alternative,
        _optional(old["advice"]),
        tuple(_check(each, state.get(each["name"])) for each in old["checks"]),
    )
    return state | {
        "format": 2,
        "record": to_plain(record),
        "estimates": (),
        "curves": (),
        "weights": None,
    }


def _message(text: str) -> Message:
    return Message("stored", text)


def _optional(text: str | None) -> Message | None:
    return _message(text) if text else None


def _description(state: State) -> Description:
    old = state["_description"]
    facts = dict(old["facts"])
    return Description(
        **{name: old[name] for name in ("title", "statistic_name", "null", "alternative")},
        response=facts.get("Dep. Variable") or facts["Variable"],
        model=facts.get("Model", ""),
        formula=old["formula"],
        distribution=facts.get("Distribution", ""),
        claim="the distribution" if old["is_distribution"] else old.get("claim", ""),
        quantity=old.get("subject", "mean"),
        units=old.get("units", ""),
        tables=tuple(Table(**table) for table in old["tables"]),
        hidden_columns=("order",) if state["method"] == "omnibus" else (),
    )


def _conclusion(state: State, description: Description) -> Conclusion:
    old, rows = state["_description"], state["_rows"]
    if list(rows) == ["none"] and not state["_panels"]:
        return Conclusion(not_tested=_message(state["notes"][0]))
    causes: Iterable[Cause]
    if description.distribution:
        departure = state["_details"].get("departure", "")
        causes = [Cause((description.response,), departure, state["effect_size"])]
    else:
        # Results stored without causes named every line that is rejected.
        named = old.get("causes") or [
            (name, rows[name].get("departure", ""), rows[name]["pvalue_adjusted"])
            for name in old["ranking"]
            if not rows[name].get("explained_by")
        ]
        causes = (cause for each in named for cause in _causes(state, *each))
    finding, remedy, caution = (_optional(old.get(key)) for key in ("finding", "remedy", "caution"))
    return Conclusion(tuple(causes), finding, remedy, caution)


def _causes(state: State, place: str, shapes: str, pvalue: float) -> Iterator[Cause]:
    """Split what a conclusion said of one place, such as "x:z, x:w" or "curvature"."""
    name = re.sub(r" \[[^\[]*\]$", "", place) if "part" in state["_details"] else place
    size = state["_rows"].get(place, {}).get("effect_size", state["effect_size"])
    for shape in shapes.split(", "):
        variables = re.split(r":| & ", re.sub(r"^blend of |\[T\..*?\]", "", shape))
        if len(variables) > 1:
            yield Cause(tuple(variables), "interaction", size, place, shape, pvalue)
        else:
            yield Cause((name,), shape, size, place, shape, pvalue)


def _plots(panel: State, description: Description) -> dict[str, Plot]:
    distribution = description.distribution
    x_axis, points = _x_axis(panel), (panel["points_x"], panel["points_y"])
    if distribution:
        band = panel["lower"], panel["upper"]
        departure = builders.comparison_density(distribution, panel["grid"], points[1], *band)
    elif panel.get("picture"):
        departure = _binned_means(panel["picture"])
    else:
        smooth = panel["grid"], panel["curve"], panel["upper"]
        kinds = panel["style"] == "means", panel.get("nominal", False)
        departure = builders.departure(x_axis, panel["y_label"], points, smooth, *kinds)
    plots = {
        "departure": departure,
        "components": builders.components(panel["components"], panel["order"]),
        "cusum": builders.cusum(x_axis, panel["cusum_x"], panel["cusums"], bool(distribution)),
    }
    if panel.get("quantiles"):
        plots["qq"] = builders.quantiles(distribution, **panel["quantiles"])
    if panel.get("frequencies"):
        plots["rootogram"] = builders.rootogram(**panel["frequencies"])
    return plots


def _x_axis(old: State) -> XAxis:
    return XAxis(old["x_label"], old["is_date"], old["levels"])


def _binned_means(old: State) -> Plot:
    means = {each["label"]: (each["x"], each["y"], each["errors"]) for each in old["traces"]}
    curve = old["curve"] and (old["curve"]["x"], old["curve"]["y"])
    return builders.binned_means(
        _x_axis(old), old["y_label"], old["points"], means, curve, old["is_spread"]
    )


def _check(old: State, test: ResultData | None) -> Check:
    plots = () if test is None else test._leading_plots(old["name"])
    if cloud := old["cloud"]:
        shown = (cloud[name] for name in ("title", "x_label", "points", "marked", "limit"))
        plots = (builders.residual_scatter(*shown),)
    finding, remedy = _message(old["finding"]), _optional(old["remedy"])
    return Check(old["name"], old["verdict"], finding, old["pvalue"], remedy, plots)
