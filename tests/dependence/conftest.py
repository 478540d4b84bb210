import pytest

from benchmarks import dependence_scenarios as scenarios


@pytest.fixture
def panel(rng):
    """Twenty units of twelve periods, with autocorrelated errors and a level for each unit."""
    d = scenarios.panel(rng, [12] * 20)
    noise = scenarios.effects(rng, d.unit) + scenarios.ar(rng, (20, 12), 0.5).ravel()
    return d.assign(y=scenarios.mean(d, 0) + noise, firm="f" + d.unit.astype(str))


@pytest.fixture
def series(rng):
    d = scenarios.series(rng, 120)
    return d.assign(y=scenarios.mean(d, 0) + scenarios.ar(rng, 120, 0.6))
