"""Lack-of-fit and goodness-of-fit tests for statsmodels."""

from ._distribution.api import goodness_of_fit
from ._errors import InfeasibleTestError, UnsupportedModelError
from ._lack_of_fit import lack_of_fit
from ._mending.api import diagnose
from ._mending.result import Diagnosis
from ._methods.adaptive_neyman import AdaptiveNeymanTest
from ._methods.inglot_ledwina import InglotLedwinaTest
from ._methods.kuchibhatla_hart import KuchibhatlaHartTest
from ._methods.lee import LeeTest
from ._methods.omnibus import OmnibusTest
from ._methods.pure_error import PureErrorTest
from ._methods.wavelet_threshold import WaveletThresholdTest
from ._methods.zhang_cheng import ZhangChengTest
from ._methods.zhu_ng import ZhuNgTest
from ._power import plot_power, power_against, power_study
from ._readers.outside.curves import CurveFit, from_curve_fit
from ._readers.outside.predictions import Predictions, from_predictions
from ._report import Report, lack_of_fit_report
from ._results import TestResults
from ._variance.api import constant_variance

__version__ = "0.2.0"

__all__ = [
    "AdaptiveNeymanTest",
    "CurveFit",
    "Diagnosis",
    "InfeasibleTestError",
    "InglotLedwinaTest",
    "KuchibhatlaHartTest",
    "LeeTest",
    "OmnibusTest",
    "Predictions",
    "PureErrorTest",
    "Report",
    "TestResults",
    "UnsupportedModelError",
    "WaveletThresholdTest",
    "ZhangChengTest",
    "ZhuNgTest",
    "constant_variance",
    "diagnose",
    "from_curve_fit",
    "from_predictions",
    "goodness_of_fit",
    "lack_of_fit",
    "lack_of_fit_report",
    "plot_power",
    "power_against",
    "power_study",
]
