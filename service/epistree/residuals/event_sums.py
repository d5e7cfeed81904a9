"""Per-event sums of products, from which any fold or resample gets its covariance."""

from dataclasses import dataclass

import numpy as np

from epistree.core.arrays import Floats, Ints
from epistree.errors import check_limit
from epistree.residuals.grouping import Grouping

MAX_CELLS = 40_000_000


@dataclass(frozen=True)
class EventSums:
    """Sums for each (event, IMT, model j, model k), over the records that both j and k have.

    Where all models have the same records, `counts` and `sums` keep length 1 on the axes that
    they do not vary along. Residuals are taken about `centre`, of shape (imts, models).
    """

    centre: Floats
    counts: Floats
    sums: Floats  # of model j's residuals
    products: Floats

    @classmethod
    def of(cls, residuals: Floats, events: Grouping) -> "EventSums":
        """Sum residuals of shape (imts, models, records), which have NaN for gaps."""
        n_imts, n_models, _ = residuals.shape
        check_limit(events.size * n_imts * n_models**2, MAX_CELLS, "events x IMTs x models squared")
        known = ~np.isnan(residuals)
        width = 1 if (known == known[:, :1]).all() else n_models
        sizes = np.bincount(events.codes, minlength=events.size)
        order = np.lexsort((events.codes, sizes[events.codes]))
        values, known = residuals.take(order, axis=2), known[:, :width].take(order, axis=2)
        np.copyto(values, 0.0, where=~known)
        result = cls(
            values.sum(axis=-1) / np.maximum(known.sum(axis=-1), 1),
            np.empty((events.size, n_imts, width, width)),
            np.empty((events.size, n_imts, n_models, width)),
            np.empty((events.size, n_imts, n_models, n_models)),
        )
        np.subtract(values, result.centre[..., None], out=values, where=known)
        start = 0
        # Events of one size make one stack of matrices.
        for size in np.unique(sizes):
            same = np.flatnonzero(sizes == size)
            part, start = slice(start, start + size * len(same)), start + size * len(same)
            own, ones = (
                np.moveaxis(one.reshape(*one.shape[:2], len(same), size), 2, 0)
                for one in (values[..., part], known[..., part].astype(float))
            )
            result.counts[same] = ones @ ones.mT
            result.sums[same] = own @ ones.mT
            result.products[same] = own @ own.mT
        return result

    def pair_counts(self, copies: Floats) -> Floats:
        return np.tensordot(copies, self.counts, 1)

    def mean(self, copies: Floats) -> Floats:
        """Each model's mean residual, where each event counts `copies` times."""
        means = np.tensordot(copies, self.sums, 1) / np.maximum(self.pair_counts(copies), 1)
        own = means[..., 0] if means.shape[-1] == 1 else means.diagonal(axis1=1, axis2=2)
        return np.asarray(self.centre + own)

    def covariance(self, copies: Floats, offsets: Floats | None = None) -> Floats:
        """The sample covariance (n - 1) of residuals less `offsets` (events, imts, models)."""
        sums, products = self.sums, self.products
        if offsets is not None:
            sums, products = self.about(offsets, slice(None))
        count, sums = self.pair_counts(copies), np.tensordot(copies, sums, 1)
        scatter = np.tensordot(copies, products, 1) - sums * sums.mT / np.maximum(count, 1)
        return np.asarray((scatter + scatter.mT) / 2 / np.maximum(count - 1, 1))

    def about(self, offsets: Floats, events: Ints | slice) -> tuple[Floats, Floats]:
        """These events' `sums` and `products`, as if `offsets` were taken from every residual."""
        shift = (offsets - self.centre)[..., None]
        sums = self.sums[events] - self.counts[events] * shift
        return sums, self.products[events] - shift * self.sums[events].mT - sums * shift.mT
