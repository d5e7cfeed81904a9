"""The Brownian passage time distribution (Matthews, Ellsworth and Reasenberg 2002).

Times are in units of the mean recurrence, and a is the aperiodicity. The density is
f(t) = exp(-x^2)/sqrt(2 pi a^2 t^3), where x = (t - 1)/(a sqrt(2t)); eq. 2 of Page and Carlson
(2006) lacks the t under the exponent. With y = (t + 1)/(a sqrt(2t)), the survival function and
its integral from t to infinity are

    S(t) = exp(-x^2) (erfcx(x) - erfcx(y))/2
    G(t) = exp(-x^2) (y erfcx(y) - x erfcx(x)) a sqrt(t/2)

Past the mean, all three underflow through the same exp(-x^2). The functions below leave it out
there, and `cumulative_hazard` puts back its ratio, which has a closed form.
"""

import numpy as np
from scipy.special import erfc, erfcx

from epistree.core.arrays import Floats

_EARLIEST = 1e-100
_SERIES_FROM = 7.0
# erfcx(x) tends to the sum of these over x^(2k + 1).
_SERIES = np.cumprod(np.append(1, 0.5 - np.arange(1, 20))) / np.sqrt(np.pi)
_GAUSS_NODES = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


def cumulative_hazard(start: Floats, window: Floats, a: Floats, *, open_interval: bool) -> Floats:
    """-ln(1 - P), for the probability P of an event in `window`. The arrays have one shape.

    1 - P is S(start + window)/S(start). With `open_interval`, `start` is only a lower limit on
    the time since the last event, and G stands in for S.
    """
    tail, slope = (_log_g, _log_s) if open_interval else (_log_s, _log_f)
    start = np.maximum(start, _EARLIEST)
    end = start + window
    exponent = np.where(
        start >= 1,
        window * ((start - 1) * end + (end - 1)) / (start * end),
        np.maximum(end - 1, 0) ** 2 / end,
    ) / (2 * a * a)
    hazard = tail(start, a) - tail(end, a) + exponent
    # That difference cancels over a short window, where the hazard rate is nearly constant.
    short = window < 1e-4 * start * np.minimum(a, 1)
    if short.any():
        times = [start[short] + node * window[short] for node in _GAUSS_NODES]
        rates = [np.exp(slope(t, a[short]) - tail(t, a[short])) for t in times]
        hazard[short] = window[short] * np.mean(rates, axis=0)
    return np.maximum(hazard, 0)


def _arguments(t: Floats, a: Floats) -> tuple[Floats, Floats, Floats]:
    scale = a * np.sqrt(2 * t)
    return np.abs(t - 1) / scale, (t + 1) / scale, scale


def _erfcx(x: Floats) -> Floats:
    """From erfc where that loses under two digits, since it takes half of erfcx's time."""
    near = np.minimum(x, _SERIES_FROM)
    result: Floats = np.exp(near * near) * erfc(near)
    far = np.nonzero(x > _SERIES_FROM)
    result[far] = erfcx(x[far])
    return result


def _log_f(t: Floats, a: Floats) -> Floats:
    x, _, scale = _arguments(t, a)
    return np.asarray(-np.log(np.sqrt(np.pi) * scale * t) - np.where(t < 1, x * x, 0))


def _log_s(t: Floats, a: Floats) -> Floats:
    x, y, _ = _arguments(t, a)
    at_x, at_y = _erfcx(x), _erfcx(y)
    result: Floats = np.log1p(np.exp(-x * x) * (at_x + at_y) * -0.5)
    late = np.nonzero(t >= 1)
    x, t, difference = x[late], t[late], at_x[late] - at_y[late]
    far = x > _SERIES_FROM
    difference[far] = _series_difference(x[far], t[far], 1)
    result[late] = np.log(difference / 2)
    return result


def _log_g(t: Floats, a: Floats) -> Floats:
    x, y, scale = _arguments(t, a)
    far = (t >= 1) & (x > _SERIES_FROM)
    difference = y * erfcx(y) - x * erfcx(x)
    difference[far] = -_series_difference(x[far], t[far], 0)
    part = difference * scale / 2 * np.where(t < 1, np.exp(-x * x), 1)
    result: Floats = np.log(np.maximum(1 - t, 0) + part)
    np.log1p(part - t, out=result, where=t < 0.5)
    return result


def _series_difference(x: Floats, t: Floats, power: int) -> Floats:
    """sum c_k (x^-p - y^-p), for p = 2k + `power`.

    y/x = (t + 1)/(t - 1) tends to 1, so each difference is built from the last, by sums alone.
    """
    if not x.size:
        return x
    ratio, gap = (t - 1) / (t + 1), 2 / (t + 1)
    inverse_square = 1 / (x * x)
    y_step, gap_step = inverse_square * ratio**2, inverse_square * gap * (1 + ratio)
    difference, y_term = power * gap / x, (ratio / x) ** power
    total = np.zeros_like(x)
    for coefficient in _SERIES:
        total += coefficient * difference
        difference = difference * inverse_square + y_term * gap_step
        y_term *= y_step
    return total
