"""residual = bias + event term + within-event residual, fitted by REML.

The fit equals R's `lmer(r ~ 1 + (1|event))`. Its likelihood needs only each event's count, mean
and sum of squares, so every model and IMT is fitted at once. With N records, the ratio
k = tau^2/phi^2, and each event's weight w = n/(1 + n k), the profiled deviance is

    (N - 1) ln(S + sum w (mean - bias)^2) + sum ln(1 + n k) + ln(sum w)

where S is the sum of squares within events and bias is the w-weighted mean of the events' means.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize.elementwise import find_root

from epistree.core.arrays import Floats, Ints
from epistree.residuals.grouping import Grouping

# The deviance can have more than one minimum, so a scan comes before the root is refined.
_RATIOS = np.concatenate([[0.0], np.logspace(-3, 2, 16), [1e3, 1e4, 1e6, 1e9, 1e12]])


@dataclass(frozen=True)
class EventFit:
    """The fit of each series. Where no event has two records, `tau` and `phi` are NaN."""

    bias: Floats
    tau: Floats
    phi: Floats

    def event_terms(self, counts: Floats, means: Floats) -> Floats:
        """Each event's term (its conditional mode), from the count and mean of its records.

        Events are the last axis, and need not have been in the fit.
        """
        between = counts * self.tau[..., None] ** 2
        total = between + self.phi[..., None] ** 2
        share = np.divide(between, total, out=np.zeros_like(total), where=total > 0)
        return share * (means - self.bias[..., None])


@dataclass(frozen=True)
class EventMoments:
    """Each event's count, mean and sum of squares about that mean. Events are the last axis."""

    counts: Floats
    means: Floats
    squares: Floats

    @classmethod
    def of(cls, residuals: Floats, events: Grouping) -> "EventMoments":
        """Summarize series whose last axis is records, with NaN for gaps."""
        shape = (*residuals.shape[:-1], events.size)
        moments = cls(np.zeros(shape), np.zeros(shape), np.zeros(shape))
        # With each event's records side by side, a sum is several times faster than a bincount.
        order = np.argsort(events.codes, kind="stable")
        seen, starts, sizes = np.unique(events.codes[order], return_index=True, return_counts=True)
        for at in np.ndindex(shape[:-1]):
            values, counts = residuals[at].take(order), sizes
            if (gaps := np.flatnonzero(np.isnan(values))).size:
                counts = sizes - np.diff(gaps.searchsorted(starts), append=gaps.size)
                values[gaps] = 0
            means = np.add.reduceat(values, starts) / np.maximum(counts, 1)
            values = values - means.repeat(sizes)
            values[gaps] = 0
            moments.counts[at][seen], moments.means[at][seen] = counts, means
            moments.squares[at][seen] = np.add.reduceat(np.square(values, out=values), starts)
        return moments


def fit_events(moments: EventMoments, copies: Floats | None = None) -> EventFit:
    """Fit every series. `copies` says how often each event counts: 0 holds it out."""
    shape, n_events = moments.counts.shape[:-1], moments.counts.shape[-1]
    copies = np.ones(n_events) if copies is None else copies
    used = copies > 0
    copies = copies[used]
    counts = moments.counts.reshape(-1, n_events)[:, used]
    means = moments.means.reshape(-1, n_events)[:, used]
    within = moments.squares.reshape(-1, n_events)[:, used] @ copies
    n_records, n_groups = counts @ copies, (counts > 0) @ copies
    freedom = np.maximum(n_records - 1, 1)
    # Without scatter inside events the best ratio is infinite. A tiny floor keeps it finite.
    centre = (counts * means) @ copies / np.maximum(n_records, 1)
    between = ((counts > 0) * (means - centre[:, None]) ** 2) @ copies / np.maximum(n_groups, 1)
    within = np.maximum(within, 1e-11 * (n_records - n_groups) * between)

    def profile(ratio: Floats, rows: Ints) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        sizes, parts = counts[rows], means[rows]
        weights = sizes / (1 + sizes * ratio[:, None])
        total = np.maximum(weights @ copies, 1e-300)
        bias = (weights * parts) @ copies / total
        parts -= bias[:, None]
        parts *= parts
        parts *= weights
        return weights, total, bias, parts, np.maximum(within[rows] + parts @ copies, 1e-300)

    def deviance(ratio: Floats, rows: Ints) -> Floats:
        _, total, _, _, squares = profile(ratio, rows)
        spread = np.log1p(counts[rows] * ratio[:, None]) @ copies
        return np.asarray(freedom[rows] * np.log(squares) + spread + np.log(total))

    def slope(ratio: Floats, rows: Ints) -> Floats:
        weights, total, _, parts, squares = profile(ratio, rows)
        fit = freedom[rows] * ((weights * parts) @ copies) / squares
        return np.asarray(total - weights**2 @ copies / total - fit)

    rows = np.arange(len(counts))
    separable = (n_records > n_groups) & (n_groups > 1)
    nearest = np.argmin([deviance(np.full(len(rows), ratio), rows) for ratio in _RATIOS], axis=0)
    ratio = np.where(separable, _RATIOS[nearest], 0.0)
    other = _RATIOS[np.clip(nearest - np.sign(slope(ratio, rows)).astype(int), 0, len(_RATIOS) - 1)]
    if (open_ := np.flatnonzero(separable & (other != ratio))).size:
        bracket = np.minimum(ratio, other)[open_], np.maximum(ratio, other)[open_]
        root = find_root(slope, bracket, args=(open_,), tolerances={"xrtol": 1e-10})
        ratio[open_] = np.where(root.success, root.x, ratio[open_])
    _, _, bias, _, squares = profile(ratio, rows)
    phi = np.where(separable, np.sqrt(squares / freedom), np.nan)
    return EventFit(bias.reshape(shape), (phi * np.sqrt(ratio)).reshape(shape), phi.reshape(shape))
