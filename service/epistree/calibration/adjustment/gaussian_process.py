"""Fits the smooth adjustment to a pool's residuals, at several periods at once.

    residual = basis . coefficients + event term + event slope . ln R [+ station term] + remainder

Every part is normal with mean zero. The slopes keep the distance decay of one well-recorded
earthquake from passing for that of all earthquakes of its size. The variances are those of greatest
marginal likelihood (MacKay 1992), with each prior value worth two observations. Given those, the
coefficients' posterior is generalized least squares, from the sums in `RecordSums`.

Arrays start with an axis of periods.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from epistree.calibration.adjustment.record_sums import INNER_FOLDS, RecordSums
from epistree.core.arrays import Floats, Ints

_PRIOR_WORTH = 2.0
_USUAL_EFFECTS = np.array([0.4, 0.1])  # the sigmas of an event's term and of its slope
_USUAL_PHI = 0.6
_STEPS = 8
# Widths in ln T, over which the amplitudes and the records' information are averaged.
_AMPLITUDE_WIDTH, _MIX_WIDTH = 1.0, 0.5
_HALF_TRUST_EVENTS = 11
# An amplitude that grew freely could follow small wiggles, and swing wildly beyond the records.
_CAP = 5.0
# The variances are estimates. This is Student's t for 9 degrees of freedom over the normal, at 90%.
_WIDENING = 1.114


class Variances(NamedTuple):
    terms: Floats
    """Of each term of the adjustment."""
    effects: Floats
    """Of each event's term and slope."""
    phi2: Floats

    def pull(self, sums: RecordSums) -> Floats:
        """An event's term or slope is this times the sum of its records' residuals."""
        return self.effects / (self.phi2 + sums.sizes * self.effects)


class Posterior(NamedTuple):
    coefficients: Floats
    covariance: Floats
    amplitudes: Floats
    share: float


@dataclass(frozen=True)
class GaussianProcess:
    amplitudes: Floats
    """Each term's standard deviation, before any records are seen."""
    term_of: Ints
    """Each coefficient's term."""
    gaps: Floats
    """Between each two periods, in ln T."""

    def variances(self, sums: RecordSums, residuals: Floats) -> Variances:
        """From a fit without station terms."""
        y = np.where(sums.present, residuals, 0.0)
        n, x, gram = sums.sizes, sums.by_event, sums.gram
        totals, xy, squares = sums.event_totals(y), y @ sums.basis, np.vecdot(y, y)[:, None]
        kind = np.repeat(np.eye(2), n.shape[1] // 2, axis=0)
        one = np.ones((len(y), 1))
        now = Variances(
            one * self.amplitudes**2, one * (kind @ _USUAL_EFFECTS**2), one * _USUAL_PHI**2
        )
        for _ in range(_STEPS):
            pull = now.pull(sums)
            mean, covariance = self._solve(now.terms, *_gls(gram, xy, x, totals, pull, now.phi2))
            terms, freedom = self._next_terms(now.terms, mean, covariance)
            left = totals - np.matvec(x, mean)
            effects = pull * left
            unknown = pull * now.phi2 + pull**2 * np.vecdot(x @ covariance, x)
            known = (1 - unknown / now.effects) @ kind
            explained = np.vecdot(mean, 2 * xy - np.matvec(gram, mean))
            explained += np.vecdot(effects, 2 * left - n * effects)
            freedom = sums.present.sum(axis=1) - freedom - known.sum(axis=1)
            now = Variances(
                terms,
                _with_prior(effects**2 @ kind, known, _USUAL_EFFECTS) @ kind.T,
                _with_prior(squares - explained[:, None], freedom[:, None], _USUAL_PHI),
            )
        return now

    def coefficients(self, sums: RecordSums, residuals: Floats, given: Variances) -> Floats:
        """Of a fit without station terms, for each of a stack of residuals."""
        # One at a time, which keeps the temporaries small.
        masked = (np.where(sums.present, one, 0.0) for one in residuals)
        parts = [(y @ sums.basis, sums.event_totals(y)) for y in masked]
        xy, totals = map(np.array, zip(*parts, strict=True))
        system = _gls(sums.gram, xy, sums.by_event, totals, given.pull(sums), given.phi2)
        return self._solve(given.terms, *system)[0]

    def posterior(self, sums: RecordSums, residuals: Floats, given: Variances) -> Posterior:
        """The coefficients, and the share of them that inner folds bear out."""
        y = np.where(sums.present, residuals, 0.0)
        precision, shift = _event_gls(sums, y, given)
        if sums.stations is not None:
            site2 = self._site_share(sums, y, given) * given.phi2
            precision, shift = _with_stations(sums, given, site2, precision, shift)
        near, terms = self._mixing(_MIX_WIDTH), given.terms
        precision, shift = np.tensordot(near, precision, 1), near @ shift
        for _ in range(_STEPS):
            terms, _ = self._next_terms(terms, *self._solve(terms, precision, shift))
        share = self._share(sums, y, given._replace(terms=terms))
        mean, covariance = self._solve(terms, precision, shift)
        return Posterior(mean, _WIDENING**2 * covariance, _WIDENING * np.sqrt(terms), share)

    def _mixing(self, width: float) -> Floats:
        """Rows sum to 1: near periods have the same records, so they add no information."""
        weights = np.exp(-0.5 * (self.gaps / width) ** 2)
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    def _solve(self, terms: Floats, precision: Floats, shift: Floats) -> tuple[Floats, Floats]:
        """The coefficients' mean and covariance, from X'V^-1 X and X'V^-1 y."""
        prior = np.eye(len(self.term_of)) / terms[:, None, self.term_of]
        covariance = np.linalg.inv(precision + prior)
        return np.matvec(covariance, shift), np.asarray(covariance, float)

    def _next_terms(self, terms: Floats, mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
        """The terms' next variances, and how many coefficients the records determine."""
        member = np.eye(len(self.amplitudes))[self.term_of]
        known = (1 - covariance.diagonal(axis1=1, axis2=2) / terms[:, self.term_of]) @ member
        near = self._mixing(_AMPLITUDE_WIDTH)
        found = _with_prior(near @ mean**2 @ member, near @ known, self.amplitudes)
        return np.minimum(found, (_CAP * self.amplitudes) ** 2), known.sum(axis=1)

    def _site_share(self, sums: RecordSums, y: Floats, given: Variances) -> Floats:
        """The share of phi^2 that is site-to-site: the correlation of records at one station."""
        assert sums.stations is not None
        left = sums.present * (y - self.coefficients(sums, y[None], given)[0] @ sums.basis.T)
        left -= sums.present * sums.at_records(given.pull(sums) * sums.event_totals(left))
        n, totals, squares = (sums.stations.sum(one) for one in (sums.present, left, left**2))
        products = ((totals**2 - squares) / np.maximum(n, 1)).sum(axis=1)
        repeats = np.maximum(n - 1, 0).sum(axis=1)
        variance = squares.sum(axis=1) / np.maximum(n.sum(axis=1), 1) + 1e-12
        # The usual half is worth ten repeats.
        return np.asarray(np.clip((products / variance + 5) / (repeats + 10), 0.02, 0.95)[:, None])

    def _share(self, sums: RecordSums, y: Floats, given: Variances) -> float:
        """The factor on the fit that best predicts each inner fold of events from the others.

        It is cut further for a handful of events, which are seldom a fair sample of a region's.
        """
        pull, totals, near = given.pull(sums), sums.event_totals(y), self._mixing(_MIX_WIDTH)
        parts = []
        for fold in range(INNER_FOLDS):
            rows, basis, own = sums.fold(fold)
            events = sums.by_event[:, own], totals[:, own], pull[:, own]
            parts.append(_gls(sums.grams[:, fold], y[:, rows] @ basis, *events, given.phi2))
        whole = [sum(part) for part in zip(*parts, strict=True)]
        predicted = np.empty_like(y)
        for fold, part in enumerate(parts):
            rows, basis, _ = sums.fold(fold)
            others = (np.tensordot(near, a - b, 1) for a, b in zip(whole, part, strict=True))
            predicted[:, rows] = self._solve(given.terms, *others)[0] @ basis.T
        weighted = sums.record_shares * predicted
        size = np.vdot(weighted, predicted)
        share = float(np.clip(np.vdot(weighted, y) / size, 0, 1)) if size else 0.0
        seen = np.count_nonzero(sums.sizes[:, : sums.events.size].any(axis=0))
        return float(share / (1 + (_HALF_TRUST_EVENTS / max(int(seen), 1)) ** 3))


def _with_prior(squares: Floats, freedom: Floats, usual: Floats | float) -> Floats:
    return (np.maximum(squares, 0) + _PRIOR_WORTH * usual**2) / (freedom + _PRIOR_WORTH)


def _with_stations(
    sums: RecordSums, given: Variances, site2: Floats, precision: Floats, shift: Floats
) -> tuple[Floats, Floats]:
    """The precision and shift once station terms count as noise in the statistic b = X'W y.

    With W the inverse covariance without stations, b is A theta plus noise of covariance
    B = A + site2 (X'W S S'W X - X'W W X), so theta has precision A B^-1 A. A full crossed fit would
    read the distance decay from each station's changes between events instead. In one sequence
    those are changes of path, and that predicts new earthquakes far worse.
    """
    pull, x = given.pull(sums), sums.by_event
    pulled = zip(sums.crossings, pull[..., None] * x, strict=True)
    by_station = sums.by_station - [crossing @ effects for crossing, effects in pulled]
    squared = sums.gram - (x * (pull * (2 - pull * sums.sizes))[..., None]).mT @ x
    noise = precision + (site2 / given.phi2**2)[..., None] * (by_station.mT @ by_station - squared)
    # The trace on the diagonal is for the bumps that no record reaches.
    gain = np.linalg.solve(noise + 1e-6 * np.eye(x.shape[2]), precision).mT
    return gain @ precision, np.matvec(gain, shift)


def _event_gls(sums: RecordSums, y: Floats, given: Variances) -> tuple[Floats, Floats]:
    events = sums.by_event, sums.event_totals(y), given.pull(sums)
    return _gls(sums.gram, y @ sums.basis, *events, given.phi2)


def _gls(
    gram: Floats, xy: Floats, by_event: Floats, totals: Floats, pull: Floats, phi2: Floats
) -> tuple[Floats, Floats]:
    """X'V^-1 X and X'V^-1 y without station terms, by the Woodbury identity."""
    precision = gram - (by_event * pull[..., None]).mT @ by_event
    return precision / phi2[..., None], (xy - np.vecmat(pull * totals, by_event)) / phi2
