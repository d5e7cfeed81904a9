import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from epistree.recurrence.models import RANGES, forecast

# Aperiodicity, start and window at a mean recurrence of 1, then -ln(1 - P) for a known last event
# and for an open interval. From mpmath at 120 digits.
HAZARDS = [
    (1e-09, 0.9, 0.15, 1.19047619048e15, 1.19047619048e15),
    (1e-06, 1, 1e-08, 0.00801071603275, 0.0125617056844),
    (1e-06, 2, 1e-12, 0.375000000001, 0.375000000001),
    (0.001, 0.999, 0.001, 0.52079256726, 0.998853259398),
    (0.001, 1.01, 1e-05, 0.0995486333289, 0.100496146035),
    (0.02, 0.3, 0.15, 0, 0.241162056817),
    (0.02, 0.9, 0.15, 4.94128862388, 7.61329620414),
    (0.02, 1000000.0, 0.001, 1.2500000015, 1.2500000015),
    (0.2, 0, 0.15, 4.46572722013e-28, 0.162518929498),
    (0.2, 2, 1e-08, 1.03534192653e-07, 1.05486392682e-07),
    (0.5, 0, 0.001, 0, 0.00100050033358),
    (0.5, 0.3, 1e-12, 1.86729965889e-13, 1.41601239635e-12),
    (0.5, 0.9, 1, 2.14764912815, 2.22428241224),
    (0.5, 30, 0.15, 0.307042126505, 0.306937684414),
    (0.5, 1000000000000.0, 0.15, 0.3, 0.3),
    (2, 0.01, 0.15, 0.312094680071, 0.143958638894),
    (2, 1000.0, 1, 0.126487462416, 0.126475975939),
    (10, 1e-06, 0.001, 0.00159099375485, 0.0010002786376),
    (10, 10000.0, 100, 0.514647338041, 0.514378935179),
    (10, 1000000.0, 1, 0.00500149969946, 0.00500149939978),
]


def probability(model, window, **parameters):
    return forecast(model, parameters, np.array([window], dtype=float)).probability[0]


@pytest.mark.parametrize(("aperiodicity", "start", "window", "known", "unknown"), HAZARDS)
def test_bpt_at_the_extremes(aperiodicity, start, window, known, unknown):
    for clock, expected in ("elapsed", known), ("open_interval", unknown):
        parameters = {"rate": 1, "aperiodicity": aperiodicity, clock: start}
        rate = forecast("bpt", parameters, np.array([window], dtype=float)).equivalent_rate[0]
        assert rate * window == pytest.approx(expected, rel=1e-7, abs=1e-290)


@pytest.mark.parametrize("quiet", [0, 80, 200, 700])
def test_an_open_interval_is_a_ratio_of_integrals_of_survival(quiet):
    survival = stats.invgauss(0.25, scale=200 / 0.25).sf
    within, beyond = (integrate.quad(survival, quiet, end)[0] for end in (quiet + 30, 5000))
    found = probability("bpt", 30, rate=0.005, aperiodicity=0.5, open_interval=quiet)
    assert found == pytest.approx(within / beyond, rel=1e-7)


def test_a_clock_before_zero_waits():
    fault = {"rate": 0.005, "aperiodicity": 0.5, "elapsed": 20, "clock_change": -70}
    result = forecast("bpt_step", fault, np.array([0.0, 30, 50, 150]))
    after_100_years = stats.invgauss(0.25, scale=200 / 0.25).cdf(100)
    assert result.probability == pytest.approx([0, 0, 0, after_100_years], abs=1e-14)
    assert [notice.code for notice in result.warnings] == ["clock_before_zero"]


def test_an_empty_window_has_the_present_hazard_rate():
    interval = stats.invgauss(0.25, scale=200 / 0.25)
    result = forecast("bpt", {"rate": 0.005, "aperiodicity": 0.5, "elapsed": 96}, np.zeros(1))
    assert result.probability[0] == 0
    assert result.equivalent_rate[0] == pytest.approx(interval.pdf(96) / interval.sf(96))


def valid(name):
    low, high = RANGES[name]
    powers = st.floats(-12, 10).map(lambda power: float(np.clip(10**power, low, high)))
    return powers | st.floats(low, high)


@settings(max_examples=400)
@given(
    model=st.sampled_from(["poisson", "empirical", "bpt", "bpt_step", "time_predictable"]),
    fault=st.fixed_dictionaries({name: valid(name) for name in RANGES}),
    clock=st.sampled_from(["elapsed", "open_interval"]),
)
def test_probabilities_stay_within_0_and_1_and_rise_with_the_window(model, fault, clock):
    del fault["open_interval" if model == "bpt_step" else clock]
    result = forecast(model, fault, np.append(0, np.geomspace(1e-6, 1e10, 200)))
    assert result.probability[0] == 0
    assert result.probability[-1] <= 1
    assert (np.diff(result.probability) >= 0).all()
    assert np.isfinite(result.equivalent_rate).all()
