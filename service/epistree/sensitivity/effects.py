"""A second opinion, by least squares, on inputs that the trees cannot tell from noise.

Equation 10 counts a tree's many small nodes as much as its root, and a vector has only its rank
to split on. So an input can hold half of the variance and still score under its noise floor.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
from scipy.special import betaincc

from epistree.core.arrays import Floats
from epistree.core.progress import Progress
from epistree.distributions.categorical import Column, is_labels

LEAST_SHARE = 0.01
"""An input with this share of the variance is not negligible."""

_SIGNIFICANCE = 1e-4
_MOST_ROWS = 5000
_MOST_COMPONENTS = 50
_PARTNERS = 3
_PAIR_TERMS = 4


def overlooked(
    inputs: Mapping[str, Column],
    curves: Floats,
    ranking: Sequence[str],
    suspects: Sequence[str],
    seed: int,
    progress: Progress,
) -> dict[str, float]:
    """The suspects that clearly explain at least `LEAST_SHARE` of the variance, with their shares.

    A term is an input, or a suspect times one of the leading inputs. Each is fitted to what the
    terms kept so far leave unexplained, and kept if chance can hardly account for its fit.
    """
    rows = np.random.default_rng(seed).permutation(len(curves))[:_MOST_ROWS]
    left = curves[rows] - curves[rows].mean(axis=0)
    total = float(np.vdot(left, left))

    @lru_cache(maxsize=16)
    def basis(name: str) -> Floats:
        return _basis(inputs[name][rows])

    terms: list[tuple[str, ...]] = [(name,) for name in ranking]
    terms += [(name, lead) for name in suspects for lead in ranking[:_PARTNERS] if lead != name]
    kept: dict[tuple[str, ...], float] = {}
    # Twice, because a weak term may stand out only once the later ones are taken off.
    for done, term in enumerate(terms * 2 if suspects else ()):
        progress("checking", done / len(terms) / 2)
        if term in kept:
            continue
        squares = np.einsum("rp,rp->r", left, left)
        if squares.sum() <= LEAST_SHARE * total:
            break
        axes = _orthonormal(_product(*map(basis, term)))
        fit = axes.T @ left
        gain = float(np.vdot(fit, fit))
        if _chance(gain, axes, squares) < _SIGNIFICANCE:
            left -= axes @ fit
            kept[term] = gain / total
    shares = {name: sum(s for term, s in kept.items() if name in term) for name in suspects}
    return {name: share for name, share in shares.items() if share >= LEAST_SHARE}


def _chance(gain: float, axes: Floats, squares: Floats) -> float:
    """The probability that axes without any effect would gain this much (the F test).

    For k such axes and n rows, R^2 is Beta(k/2, (n - 1 - k)/2). Where the large residuals lie on
    rows of high leverage, chance gains more, and R^2 is discounted by as much. For curves, the test
    errs toward finding nothing.
    """
    rows, size = axes.shape
    if not 0 < size < rows - 1:
        return 1.0
    by_leverage = squares @ np.einsum("rk,rk->r", axes, axes) * rows / size
    r_squared = min(gain / max(squares.sum(), by_leverage), 1)
    return float(betaincc(size / 2, (rows - 1 - size) / 2, r_squared))


def _basis(column: Column) -> Floats:
    """Centred regressors for an input: an indicator for each label, or cosines of its ranks."""
    if is_labels(column):
        values = (column[:, None] == np.unique(column)).astype(float)
    else:
        ranks = np.column_stack([*map(_rank_shares, _components(column).T)])
        waves = 4 if ranks.shape[1] == 1 else 2
        values = np.hstack([np.cos(np.pi * (wave + 1) * ranks) for wave in range(waves)])
    return np.asarray(values - values.mean(axis=0))


def _components(column: Column) -> Floats:
    """An input as columns. A long vector is shortened by averaging neighbouring components."""
    vectors = column.reshape(len(column), -1)
    step = -(-vectors.shape[1] // _MOST_COMPONENTS)
    return np.add.reduceat(vectors / step, np.arange(0, vectors.shape[1], step), axis=1)


def _rank_shares(values: Floats) -> Floats:
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - counts / 2)[place] / len(values))


def _product(first: Floats, second: Floats | None = None) -> Floats:
    if second is None:
        return first
    pairs = (first[:, :_PAIR_TERMS, None] * second[:, None, :_PAIR_TERMS]).reshape(len(first), -1)
    return np.asarray(pairs - pairs.mean(axis=0))


def _orthonormal(columns: Floats) -> Floats:
    """Axes that span the columns, of which some may be constant or repeat others."""
    squares, directions = np.linalg.eigh(columns.T @ columns)
    real = squares > 1e-9 * len(columns)
    return np.asarray(columns @ (directions[:, real] / np.sqrt(squares[real])))
