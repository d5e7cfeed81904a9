"""LLH (Scherbaum, Delavaud and Riggelsen 2009) and EDR (Kale and Akkar 2013). Lower is better."""

from dataclasses import dataclass

import numpy as np
from scipy.special import erf

from epistree.core.arrays import Floats
from epistree.residuals.grouping import Grouping


@dataclass(frozen=True)
class Scores:
    """The scores by IMT and model. NaN if a record lacks its sigma or, for EDR, its observation."""

    llh: Floats
    edr: Floats


@dataclass(frozen=True)
class ScoreSums:
    """The sums by event that LLH and EDR are made from, of shape (8, imts, models, events)."""

    sums: Floats

    @classmethod
    def of(
        cls, residuals: Floats, sigmas: Floats, ln_observed: Floats | None, events: Grouping
    ) -> "ScoreSums":
        sums, present = np.empty((8, *residuals.shape[:2], events.size)), ~np.isnan(residuals)
        for imt, model in np.ndindex(residuals.shape[:2]):
            known = present[imt, model]
            if not (model and np.array_equal(known, present[imt, model - 1])):
                own = events.take(known)
                y = (residuals[imt, 0] * np.nan if ln_observed is None else ln_observed[imt])[known]
                observed = [own.sum(one) for one in (np.ones(len(y)), y, y * y)]
            r, sigma = residuals[imt, model][known], sigmas[imt, model][known]
            z = r / (np.sqrt(2) * sigma)
            squares = z * z
            # The density is of the residual, not of z: that would always reward a larger sigma.
            nats = squares + np.log(sigma * np.sqrt(2 * np.pi))
            # The mean of |D| for D ~ N(residual, sigma).
            mde = sigma * np.sqrt(2 / np.pi) * np.exp(-squares) + r * erf(z)
            sums[:, imt, model] = *observed, *map(own.sum, (nats, mde**2, r, r * r, r * y))
        return cls(sums)

    def scores(self, copies: Floats) -> Scores:
        """The scores where each event counts `copies` times.

        EDR = sqrt(kappa mean(MDE^2)). kappa is the sum of squared residuals, over what is left of
        it once the predictions are regressed on the observations.
        """
        totals = self.sums @ copies
        _, y, yy, nats, mde2, r, rr, ry = totals / np.maximum(totals[0], 1)
        spread = np.where(yy - y * y > 1e-12 * yy, yy - y * y, np.nan)
        left = rr - r * r - (ry - r * y) ** 2 / spread
        edr = np.sqrt(rr / np.where(left > 1e-12 * rr, left, np.nan) * mde2)
        return Scores(nats / np.log(2), edr)


def llh_weights(llh: Floats) -> Floats:
    """Weights in proportion to 2^-LLH, which sum to 1 along the last axis."""
    likelihood = np.exp2(llh.min(axis=-1, keepdims=True) - llh)
    return np.asarray(likelihood / likelihood.sum(axis=-1, keepdims=True))


def edr_weights(edr: Floats) -> Floats:
    """Weights in proportion to 1/EDR, which sum to 1 along the last axis."""
    return np.asarray(1 / edr / (1 / edr).sum(axis=-1, keepdims=True))


def multivariate_llh(residuals: Floats, sigmas: Floats, taus: Floats, events: Grouping) -> Floats:
    """LLH that allows for the correlation of an event's records, in bits per record.

    It equals the usual LLH where no event has two records.
    """
    scores = np.empty(residuals.shape[:2])
    for at in np.ndindex(scores.shape):
        phi = np.sqrt(sigmas[at] ** 2 - taus[at] ** 2)
        total = event_log_densities(residuals[at], taus[at], np.where(phi, phi, np.nan), events)
        scores[at] = -total.sum() / max(np.count_nonzero(~np.isnan(residuals[at])), 1) / np.log(2)
    return scores


def event_log_densities(residuals: Floats, tau: Floats, phi: Floats, events: Grouping) -> Floats:
    """The ln density of each event's records together (Mak, Clements and Schorlemmer 2017).

    The last axis, of records with NaN for gaps, becomes one of events. An event's covariance is
    diag(phi^2) + tau tau', which has a closed inverse and determinant.
    """
    z, share, gaps = residuals / phi, tau / phi, np.isnan(residuals)
    parts = z**2 + np.log(2 * np.pi * phi**2), share**2, z * share
    for part in parts:
        part[gaps] = 0.0
    alone, shares, products = map(events.sum, parts)
    return np.asarray(-0.5 * (alone + np.log1p(shares) - products**2 / (1 + shares)))
