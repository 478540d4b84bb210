"""Reading and running formulas, under patsy and formulaic alike."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.wording import reasons
from statsmodels_gof._utils.options import nearest_name
from statsmodels_gof._utils.silence import quietly

from .arrays import ModelArrays
from .columns import looks_like_numbers
from .expressions import Expression, callers_names, depth_of_caller, sides_of


@dataclass(frozen=True, eq=False)
class FormulaFactor:
    """One of the expressions that a formula's term multiplies, numeric or categorical."""

    source: str
    expression: Expression
    categorical: bool


@dataclass(frozen=True)
class FormulaTerm:
    """A term of a formula: its factors, and the design columns that it gives."""

    factors: tuple[FormulaFactor, ...]
    columns: tuple[int, ...]

    @property
    def plain_name(self) -> str | None:
        """The numeric variable that the term's one column holds unchanged, if any."""
        if len(self.factors) == len(self.columns) == 1 and not self.factors[0].categorical:
            return self.factors[0].expression.bare
        return None


class Formula:
    """The terms of a fitted formula, and the means to evaluate them again.

    `source` is its text. Its `sides` are the response and the terms, from which `write` makes a
    whole formula. Those two differ from statsmodels' if the model is another package's, which may
    also give formulaic some `functions` of its own.
    """

    def __init__(
        self,
        model: ModelArrays,
        spec: Any,
        sides: tuple[str, str] | None = None,
        write: Callable[[str, str], str] = "{} ~ {}".format,
        functions: Mapping[str, Any] | None = None,
    ) -> None:
        self._spec, self.write, self._functions = spec, write, dict(functions or {})
        self.is_patsy = hasattr(spec, "factor_infos")
        self._response_spec = _specification_of(getattr(model.data, "orig_endog", None))
        formula = model.formula
        self.source = str(getattr(formula, "describe", lambda: formula)()).strip()
        self.text = " ".join(self.source.split())
        self.sides = sides or sides_of(self.source)
        self.response = Expression.parse(self.sides[0], {"np": np})

        # With drop_cols=, the specification can have columns that the design lacks.
        spec_names, names = list(spec.column_names), list(model.exog_names)
        self._kept = (
            list(range(len(names)))
            if len(spec_names) == len(names)
            else [spec_names.index(name) for name in names]
        )
        self.is_whole = len(spec_names) == len(names)
        position = {old: new for new, old in enumerate(self._kept)}
        read = cache(self._factor)  # terms share their factors
        terms = (
            FormulaTerm(
                tuple(map(read, term.factors)),
                tuple(position[j] for j in range(span.start, span.stop) if j in position),
            )
            for term, span in spec.term_slices.items()
        )
        self.terms = [term for term in terms if term.columns]

    @classmethod
    def of(cls, model: ModelArrays) -> "Formula | None":
        """Return the model's formula, or None if it was built from arrays."""
        spec = _specification_of(model.data)
        if spec is None or getattr(model.data, "frame", None) is None:
            return None
        return cls(model, spec)

    def evaluate(self, frame: pd.DataFrame) -> pd.DataFrame | None:
        """Rebuild the design on `frame`, or return None if that cannot be done now."""
        design = _evaluate(self._spec, frame, self._functions)
        return None if design is None else design.iloc[:, self._kept]

    def evaluate_response(self, frame: pd.DataFrame) -> pd.DataFrame | None:
        return None if self._response_spec is None else _evaluate(self._response_spec, frame)

    def names(self) -> dict[str, Any]:
        """Return the objects that the formula names besides its data, and `np` for added terms."""
        specs = [spec for spec in (self._response_spec, self._spec) if spec is not None]
        if self.is_patsy:
            states = [info.state for spec in specs for info in spec.factor_infos.values()]
            scopes = [state["eval_env"].namespace for state in states if "eval_env" in state]
            words = set(re.findall(r"\w+", self.source)) - {"Q"}
            return {"np": np} | {n: scope[n] for scope in scopes for n in words if n in scope}
        return {"np": np, **_formulaic_scope(self.source)}

    def environment(self) -> Any:
        """Return `names` as `from_formula` takes them, which depends on statsmodels' release."""
        import patsy
        import statsmodels.formula

        own = {n: v for n, v in self.names().items() if not _is_builtin(v)}
        return own if hasattr(statsmodels.formula, "options") else patsy.EvalEnvironment([own])

    def _factor(self, factor: Any) -> FormulaFactor:
        """Convert a factor of either formula engine."""
        if self.is_patsy:
            info = self._spec.factor_infos[factor]
            scope = getattr(info.state.get("eval_env"), "namespace", {})
            return FormulaFactor(
                factor.name(), Expression.parse(factor.name(), scope), info.type == "categorical"
            )
        kind = self._spec.encoder_state.get(factor.expr, [None])[0]
        is_categorical = getattr(kind, "value", None) == "categorical"
        expression = Expression.parse(
            factor.expr, {**_formulaic_scope(factor.expr), **self._functions}
        )
        return FormulaFactor(factor.expr, expression, is_categorical)


def formula_model(formula: str, frame: pd.DataFrame) -> Any:
    """Build the least-squares model, with the names visible to the package's caller."""
    import statsmodels.formula
    from statsmodels.regression.linear_model import OLS
    from statsmodels.tools.sm_exceptions import MissingDataError

    if "~" not in formula:
        raise ValueError(f"{formula!r} is not a formula: write it like 'y ~ x + z'.")
    # patsy cannot read pd.NA, and formulaic cannot drop rows under duplicate labels.
    engine = getattr(getattr(statsmodels.formula, "options", None), "formula_engine", "patsy")
    plain = frame.copy(deep=False) if engine == "patsy" else frame.reset_index(drop=True)
    for name, dtype in frame.dtypes.items():
        if isinstance(dtype, pd.api.extensions.ExtensionDtype) and str(name) in formula:
            plain[name] = _without_extension_dtype(plain[name])
    try:
        return OLS.from_formula(formula, plain, eval_env=depth_of_caller())
    except MissingDataError as error:
        raise ValueError(
            f"The terms of {formula!r} have infinite values, as the logarithm of zero gives. "
            "Correct or remove those rows."
        ) from error
    except Exception as error:  # each engine has its own exception classes
        if _has_no_complete_row(formula, plain):
            raise InfeasibleTestError(reasons.no_complete_rows(formula)) from error
        causes = _unquoted_name, _misspelt_name, _response_of_text
        cause = next(filter(None, (find(formula, frame) for find in causes)), None)
        cause = cause or (
            f"{error}\nCheck its names against the columns of data, and write a name with spaces "
            "as Q('my name'), and a function as np.log. Functions need numbers, and not text."
        )
        raise ValueError(f"The formula {formula!r} could not be evaluated: {cause}") from error


def _has_no_complete_row(formula: str, frame: pd.DataFrame) -> bool:
    """Tell whether every row lacks a value of some term, so that the design would be empty."""
    import patsy

    try:
        with quietly():
            names = patsy.EvalEnvironment([callers_names()])
            return not len(patsy.dmatrices(formula, frame, names)[0])
    except Exception:  # the formula fails for some other reason
        return False


def _unquoted_name(formula: str, frame: pd.DataFrame) -> str | None:
    """Explain a failure by a column name that needs `Q(...)`, if the formula has one."""
    code = re.sub(r"""'.*?'|".*?"|`.*?`""", "", formula)
    for name in (n for n in frame.columns if isinstance(n, str) and not n.isidentifier()):
        is_word = name == name.strip() and re.search(r"[^\W\d]", name)
        if is_word and re.search(rf"(?<![\w.]){re.escape(name)}(?![\w.])", code):
            return f"a name such as {name!r} must be quoted: write Q({name!r})."
    return None


def _misspelt_name(formula: str, frame: pd.DataFrame) -> str | None:
    """Explain a failure by an unknown name that is close to a column's, if there is one."""
    quoted = r"""Q\(\s*['"](.*?)['"]\s*\)|`(.*?)`|'.*?'|".*?\""""
    unquoted = re.findall(r"(?<![\w.])[^\W\d]\w*\b(?!\s*[(.=])", re.sub(quoted, "", formula))
    visible = callers_names()
    names = [name for name in unquoted if name not in visible]
    for name in (*names, *filter(None, map("".join, re.findall(quoted, formula)))):
        if name not in frame.columns and (near := nearest_name(name, frame.columns)):
            remedy = "" if near.isidentifier() else f" Rename that column, or write Q({near!r})."
            return f"data has no column {name!r}. Did you mean {near!r}?{remedy}"
    return None


def _response_of_text(formula: str, frame: pd.DataFrame) -> str | None:
    """Explain a failure by a response that is not numeric, if that is so."""
    for name in Expression.parse(sides_of(formula)[0], {"np": np}).names:
        if name not in frame.columns or np.ndim(frame[name]) > 1 or frame[name].dtype.kind in "iuf":
            continue
        values = frame[name].dropna().astype(object)
        if not looks_like_numbers(values):
            return (
                f"the response {name!r} is not numeric. Code it as numbers or, if it holds "
                "classes, pass a fitted Logit or MNLogit."
            )
        odd = values[pd.to_numeric(values, errors="coerce").isna()]
        first = f", and {odd.iloc[0]!r} in row {odd.index[0]} cannot be read" if len(odd) else ""
        return f"{name!r} holds numbers as text{first}. Convert it with pandas.to_numeric."
    return None


def _formulaic_scope(source: str) -> Mapping[str, Any]:
    """Return formulaic's transforms, and the caller's objects that `source` names.

    formulaic does not keep the user's helpers, so they are looked for among the caller's names.
    """
    from formulaic.transforms import TRANSFORMS

    visible, scope = callers_names(), dict(TRANSFORMS)
    for name in re.findall(r"\w+", source):
        # A `scale` or `log` that cannot be called is not the one that the formula meant.
        if name in visible and (name not in scope or callable(visible[name])):
            scope[name] = visible[name]
    return scope


def _is_builtin(value: Any) -> bool:
    """Tell whether an object is patsy's or formulaic's, and so unfit for the other engine."""
    return str(getattr(value, "__module__", "")).startswith(("patsy", "formulaic"))


def _specification_of(holder: Any) -> Any:
    """Return patsy's `DesignInfo` or formulaic's `ModelSpec`, or None.

    The attribute's name depends on the statsmodels release and on the engine.
    """
    return getattr(holder, "model_spec", None) or getattr(holder, "design_info", None)


def _without_extension_dtype(series: "pd.Series[Any]") -> Any:
    """Convert a nullable pandas column to floats or objects, which patsy can read."""
    if isinstance(series.dtype, pd.CategoricalDtype) or series.dtype.kind in "mM":
        return series
    if series.dtype.kind in "iuf":
        return series.to_numpy(dtype=float, na_value=np.nan)
    return series.astype(object).where(series.notna(), None)


def _evaluate(
    spec: Any, frame: pd.DataFrame, functions: Mapping[str, Any] | None = None
) -> pd.DataFrame | None:
    """Build the matrix of a design specification on `frame`, or return None if that fails."""
    import patsy

    try:
        with np.errstate(all="ignore"):
            if isinstance(spec, patsy.DesignInfo):
                built = patsy.build_design_matrices([spec], frame, return_type="dataframe")[0]
            else:
                built = spec.get_model_matrix(frame, context=functions, output="pandas")
        return pd.DataFrame(np.asarray(built, dtype=float), index=built.index)
    except Exception:  # a formula runs the user's code, whose names may be gone by now
        return None
