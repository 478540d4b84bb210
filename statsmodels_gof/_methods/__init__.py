"""The lack-of-fit tests, and the registry that names them."""

from .._bases.base import LackOfFitTest
from .adaptive_neyman import AdaptiveNeymanTest
from .inglot_ledwina import InglotLedwinaTest
from .kuchibhatla_hart import KuchibhatlaHartTest
from .lee import LeeTest
from .omnibus import OmnibusTest
from .pure_error import PureErrorTest
from .wavelet_threshold import WaveletThresholdTest
from .zhang_cheng import ZhangChengTest
from .zhu_ng import ZhuNgTest

METHODS: dict[str, type[LackOfFitTest]] = {
    test.method: test
    for test in (
        OmnibusTest,
        AdaptiveNeymanTest,
        KuchibhatlaHartTest,
        WaveletThresholdTest,
        InglotLedwinaTest,
        LeeTest,
        ZhuNgTest,
        ZhangChengTest,
        PureErrorTest,
    )
}
