"""The statistics of the distribution tests, as functions of uniform values."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._calibration.checks import Outcome
from .._calibration.limit_laws import LimitLaw
from .._linalg import squared_lengths
from .._methods.zhang_cheng import likelihood_ratio_law, likelihood_ratio_outcome
from .._options import POOL_ABOVE, check_bandwidths, check_choice, check_flag, check_integer
from .._records import Table
from .._statistics import series
from .._statistics.local_polynomial import (
    MAX_DEGREE,
    LikelihoodRatios,
    check_smoothers_fit,
    default_bandwidths,
)
from .._statistics.selection_rule import SelectionRule
from .._types import Floats
from .nulls import FamilyNull, Null
from .scores import EfficientScores, standardised_sums
from .subject import Subject

MAX_DENSITY_BINS = 10_000
MAX_FOURIER_ORDER = 1000

_LARGE_SAMPLE_BINS = 1024
_PILOT_DRAWS = 200


@dataclass(frozen=True)
class Method:
    """A statistic of samples, one a row. `explain` gives the table of its parts."""

    title: str
    statistic_name: str
    evaluate: Callable[[Floats], Outcome]
    law: LimitLaw | None
    explain: Callable[[Outcome], Table]
    notes: tuple[str, ...] = ()


def inglot_ledwina(
    subject: Subject,
    null: Null,
    *,
    rule: str = "adaptive",
    c: float = 2.4,
    max_order: int = 12,
    basis: str = "legendre",
) -> Method:
    selection = SelectionRule(rule, c, max_order)
    check_choice("basis", basis, ("legendre", "cosine"))
    n = len(subject.values)
    order = min(max_order, n - 2)
    pilot = _pilot_samples(subject, null)
    efficient = EfficientScores(null, subject.nuisance(null.free), basis, order, pilot)

    def evaluate(u: Floats) -> Outcome:
        components = efficient.components(standardised_sums(u, basis, order))
        statistic, selected, penalty = selection.apply(components, n)
        extras = {"rule": rule, "basis": basis, "components": components}
        return Outcome(statistic, {"order": selected, "penalty": penalty}, extras, components)

    def explain(observed: Outcome) -> Table:
        return _component_table(observed, efficient.meanings, "measures")

    law = None if rule == "aic" else LimitLaw("chi-square", (1,))
    return Method("Inglot-Ledwina", selection.statistic_name, evaluate, law, explain)


def adaptive_neyman(subject: Subject, null: Null, *, max_order: int = 50) -> Method:
    order = min(check_integer("max_order", max_order, 1, MAX_FOURIER_ORDER), len(subject.values))

    def evaluate(u: Floats) -> Outcome:
        components = standardised_sums(u, "fourier", order)
        statistic, selected = series.adaptive_sum(components**2)
        normalised = series.gumbel_normalised(statistic, order)
        return Outcome(normalised, {"order": selected}, {"components": components}, components)

    def explain(observed: Outcome) -> Table:
        terms = [f"{'sin' if j % 2 else 'cos'}({2 * (j // 2 + 1)} pi u)" for j in range(order)]
        return _component_table(observed, terms, "term")

    law = _unless_estimated(LimitLaw("Gumbel"), subject, null)
    return Method("Adaptive Neyman", "T_AN", evaluate, law, explain)


def zhang_cheng(
    subject: Subject,
    null: Null,
    *,
    bandwidth: float | Sequence[float] | None = None,
    degree: int = 1,
    n_bins: int | None = None,
    transform: bool = True,
) -> Method:
    binning = Binning(len(subject.values), n_bins, bandwidth, degree)
    size = binning.size
    edges = None if check_flag("transform", transform) else _edges_on_support(subject, null, size)
    density = np.ones(size) if edges is None else size * np.diff(edges)
    ratios = binning.ratios(roughness=float(np.mean(density**2)))

    def evaluate(u: Floats) -> Outcome:
        bins = (
            (u * size).astype(np.intp) if edges is None else np.searchsorted(edges[1:], u, "right")
        )
        residuals = bin_counts(bins, size) * (size / u.shape[1]) - density[:, None]
        return binning.outcome(ratios, residuals)

    method = binning.method(ratios, evaluate)
    return replace(method, law=_unless_estimated(method.law, subject, null))


class Binning:
    """Zhang and Cheng's equal bins on [0, 1], and the bandwidths that go with them."""

    def __init__(
        self, n: int, n_bins: int | None, bandwidth: float | Sequence[float] | None, degree: int
    ) -> None:
        self._degree = check_integer("degree", degree, 0, MAX_DEGREE)
        self.notes: tuple[str, ...] = ()
        if n_bins is not None:
            self.size = nominal = check_integer("n_bins", n_bins, 8, MAX_DENSITY_BINS)
        else:
            self.size = nominal = int(n ** (2 / 3) * np.log(n))
            if n > POOL_ABOVE:  # still many bins to a bandwidth, so the smoother loses nothing
                self.size = _LARGE_SAMPLE_BINS
                self.notes = (f"The paper's {nominal:,} bins were pooled into {self.size:,}.",)
        self.centres: Floats = (np.arange(self.size) + 0.5) / self.size
        default = default_bandwidths(float(self.centres.std(ddof=1)), nominal, self._degree)
        self._bandwidths = check_bandwidths(bandwidth) or default

    def ratios(self, roughness: float = 1.0) -> LikelihoodRatios:
        check_smoothers_fit((self.centres, h) for h in self._bandwidths)
        lengths, ones = [1.0] * len(self._bandwidths), np.ones(self.size)
        return LikelihoodRatios(
            self.centres, ones, self.size, self._bandwidths, lengths, self._degree, roughness
        )

    def outcome(self, ratios: LikelihoodRatios, residuals: Floats) -> Outcome:
        outcome = likelihood_ratio_outcome(ratios, residuals, squared_lengths(residuals), 0.0)
        return replace(outcome, extras={**outcome.extras, "n_bins": self.size})

    def method(self, ratios: LikelihoodRatios, evaluate: Callable[[Floats], Outcome]) -> Method:
        def explain(observed: Outcome) -> Table:
            columns = (observed.extras[key][:, 0].tolist() for key in ("log_ratios", "glr"))
            rows = zip((f"{h:.4g}" for h in ratios.bandwidths), *columns, strict=True)
            return Table("", ("bandwidth", "log likelihood ratio", "standardised"), tuple(rows))

        name = "GLR" if len(ratios.bandwidths) == 1 else "MGLR"
        law = likelihood_ratio_law(ratios)
        return Method("Zhang-Cheng", name, evaluate, law, explain, self.notes)


def bin_counts(bins: np.ndarray, size: int) -> Floats:
    """Count each row's bin numbers into a column. Those beyond the ends go to the ends."""
    slots = np.clip(bins, 0, size - 1) + size * np.arange(len(bins))[:, None]
    return np.bincount(slots.ravel(), minlength=size * len(bins)).reshape(-1, size).T.astype(float)


def _pilot_samples(subject: Subject, null: Null) -> Floats | None:
    """Draw and refit from a fixed seed, so that the statistic does not depend on `rng`."""
    if not (isinstance(null, FamilyNull) and null.is_searched):
        return None
    errors = null.draw((_PILOT_DRAWS, subject.draw_size), np.random.default_rng([0, 2]))
    return copy.copy(null).uniforms(subject.as_observed(errors))  # a copy counts no failures


def _edges_on_support(subject: Subject, null: Null, size: int) -> Floats:
    """Return the null probabilities of equal bins on the data's own scale."""
    is_bounded = isinstance(null, FamilyNull) and np.isfinite(null.support).all()
    if not is_bounded or null.is_composite or subject.basis is not None:
        raise ValueError(
            "transform=False bins a sample on its own scale, so it needs a frozen distribution "
            "with a bounded support. Use transform=True."
        )
    return null.observed_uniforms(np.linspace(*null.support, size + 1))[0]


def _unless_estimated(law: LimitLaw | None, subject: Subject, null: Null) -> LimitLaw | None:
    return None if null.is_composite or subject.basis is not None else law


def _component_table(observed: Outcome, labels: list[str], header: str) -> Table:
    """List the first few components, and any later one that is large."""
    components, order = observed.extras["components"][:, 0], observed.choices["order"][0]
    shown = {*range(min(6, len(components))), *np.argsort(-np.abs(components))[:4]}
    rows = tuple(
        (str(j + 1), labels[j], float(components[j]), "yes" if j < order else "")
        for j in sorted(shown)
        if j < 6 or abs(components[j]) > 2.5
    )
    return Table("", ("component", header, "z-score", "selected"), rows)


METHODS: dict[str, Callable[..., Method]] = {
    method.__name__: method for method in (inglot_ledwina, zhang_cheng, adaptive_neyman)
}
