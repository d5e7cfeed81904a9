"""First-order and total Sobol' indices, with bootstrap intervals."""

from collections.abc import Iterator, Mapping

import numpy as np

from epistree.core.arrays import Bools, Floats
from epistree.core.names import check_choice, listing
from epistree.core.notices import Notice
from epistree.core.progress import Progress, silent
from epistree.core.schema import BootstrapInterval
from epistree.errors import InputError, check_limit
from epistree.sensitivity.outputs import standardize, tail_notices
from epistree.sensitivity.results import Estimator, SobolResult

MIN_SAMPLES = 8
MAX_OUTPUTS = 10_000_000
MAX_RESAMPLED_ROWS = 2_000_000_000
_BATCH_ROWS = 250_000
_FAR = 1e6
_WIDE_INTERVAL = 0.3


def sobol_indices(
    y_a: Floats,
    y_b: Floats,
    y_c: Mapping[str, Floats],
    estimator: Estimator = "saltelli_2010",
    bootstrap: int = 1000,
    confidence: float = 0.95,
    seed: int = 0,
    progress: Progress = silent,
) -> SobolResult:
    """Indices from the outputs of A, B, and each C (B with one input taken from A).

    With y centred, and V the variance of yA and yB together:

        first order = mean(yA (yC - yB)) / V        (Saltelli et al. 2010)
        total       = mean((yB - yC)^2) / (2 V)     (Jansen 1999)

    `markhvida` takes the first order from Markhvida et al., eq. 6, on y as it is given:

        (mean(yA yC) - f0^2) / (mean(yA^2) - f0^2), where f0^2 = mean(yA yB)

    Intervals are percentiles over `bootstrap` resamples of the rows. NaN marks a failed run. In A
    or B, that costs its sample; in a C, it costs the sample for that input alone.
    """
    check_choice(estimator, Estimator, "estimator")
    _check_sizes(y_a, y_b, y_c, bootstrap)
    names = list(y_c)
    y_a, y_b, y_c, ran, notices = _without_failures(y_a, y_b, y_c)
    scaled = standardize(np.concatenate([y_a, y_b]), "y_a")
    mean = float(scaled.mean)
    a, b = np.split(scaled.values, 2)
    c = np.array([_rescaled(y_c[name], mean, scaled.sd, name) for name in names])
    # An input without effect must score exactly zero, whatever the rounding.
    c = np.where(np.array(list(y_c.values())) == y_b, b, c)

    terms = _terms(a, b, c, ran, mean / scaled.sd if estimator == "markhvida" else None)
    estimate, usable = _indices(terms.mean(axis=1, keepdims=True), estimator)
    if not usable.all():
        raise InputError(
            "Equation 6 finds no positive variance in these outputs, as happens when their mean "
            "is far larger than their spread. Use saltelli_2010.",
            "estimator",
        )
    first, total = np.split(estimate[:, 0], 2)
    notices += [*_estimator_notices(estimator, mean, scaled.sd), *_order_notices(names, a, b, c)]
    notices += tail_notices(np.vstack([a, b, c]) ** 2)

    intervals = []
    if bootstrap:
        resampled, usable = _indices(_resampled_means(terms, bootstrap, seed, progress), estimator)
        if usable.any():
            tails = [(1 - confidence) / 2, (1 + confidence) / 2]
            ends = np.quantile(resampled, tails, axis=1).T.tolist()
            intervals = [BootstrapInterval.of(pair) for pair in ends]
        notices += _interval_notices(intervals, int((~usable).sum()), bootstrap)

    return SobolResult(
        estimator=estimator,
        samples=len(a),
        mean=mean,
        sd=scaled.sd,
        first_order=dict(zip(names, first.tolist(), strict=True)),
        total=dict(zip(names, total.tolist(), strict=True)),
        confidence=confidence,
        first_order_interval=dict(zip(names, intervals, strict=False)) or None,
        total_interval=dict(zip(names, intervals[len(names) :], strict=False)) or None,
        ranking=[names[i] for i in np.lexsort((-total, -first.clip(0)))],
        warnings=tuple(notices),
    )


def _check_sizes(y_a: Floats, y_b: Floats, y_c: Mapping[str, Floats], bootstrap: int) -> None:
    if len(y_a) < MIN_SAMPLES:
        raise InputError(
            f"{len(y_a)} samples are too few. Give at least {MIN_SAMPLES}; about 1,000 are usual.",
            "y_a",
        )
    others = [(("y_b",), y_b), *((("y_c", name), y) for name, y in y_c.items())]
    for path, outputs in others:
        if len(outputs) != len(y_a):
            raise InputError(
                f"There are {len(outputs):,} outputs here and {len(y_a):,} in y_a. Give one for "
                "every row of the design, in the same order.",
                *path,
            )
    check_limit(len(y_a) * (len(y_c) + 2), MAX_OUTPUTS, "outputs", "y_c")
    check_limit(len(y_a) * bootstrap, MAX_RESAMPLED_ROWS, "resampled rows", "bootstrap")


def _without_failures(
    y_a: Floats, y_b: Floats, y_c: Mapping[str, Floats]
) -> tuple[Floats, Floats, dict[str, Floats], Bools, list[Notice]]:
    """Drop samples whose run in A or B failed. A failed run in a C is marked, and set to B's."""
    failed = np.isnan([y_a, y_b, *y_c.values()])
    kept = ~failed[:2].any(axis=0)
    ran = ~failed[2:, kept]
    if (least := int(ran.sum(axis=1).min())) < MIN_SAMPLES:
        raise InputError(
            f"So many runs failed that an input has only {least} whole samples. At least "
            f"{MIN_SAMPLES} are needed; about 1,000 are usual.",
            "y_c",
        )
    message = (
        f"{failed.sum():,} of {failed.size:,} runs failed and were left out, so an index rests on "
        f"as few as {least:,} of {len(y_a):,} samples. If runs fail for certain values of the "
        "inputs, the indices leave those values out, and are biased."
    )
    pairs = zip(y_c.items(), ran, strict=True)
    filled = {name: np.where(ok, y[kept], y_b[kept]) for (name, y), ok in pairs}
    notices = [Notice("runs_failed", message)] if failed.any() else []
    return y_a[kept], y_b[kept], filled, ran, notices


def _rescaled(outputs: Floats, mean: float, sd: float, name: str) -> Floats:
    with np.errstate(all="ignore"):
        values = (outputs - mean) / sd
    if not (np.abs(values) < _FAR).all():
        raise InputError(
            "Some of these outputs lie over a million standard deviations from those of y_a and "
            "y_b. Check their units, and look for a code that marks a failed run.",
            *("y_c", name),
        )
    return values


def _terms(a: Floats, b: Floats, c: Floats, ran: Bools, offset: float | None) -> Floats:
    """What the estimators average, one column a sample. `offset` undoes the centring."""
    lead = a + (offset or 0.0)
    moments = [(a + b) / 2, (a**2 + b**2) / 2, lead * (a - b)]
    return np.vstack([moments, lead * (c - b), (c - b) ** 2 / 2, ran])


def _indices(means: Floats, estimator: Estimator) -> tuple[Floats, Bools]:
    """The first-order indices stacked on the total ones, and which columns of `means` gave them.

    A column whose outputs have no variance is left out.
    """
    variance = means[1] - means[0] ** 2
    divisor = means[2] if estimator == "markhvida" else variance
    first, total, ran = np.split(means[3:], 3)
    usable = (np.minimum(variance, divisor) > 1e-12) & ran.all(axis=0)
    sums, divisors = np.vstack([first, total]), np.vstack([ran * divisor, ran * variance])
    return sums[:, usable] / divisors[:, usable], usable


def _resampled_means(terms: Floats, resamples: int, seed: int, progress: Progress) -> Floats:
    """Each term's mean in each resample, as one matrix product with the rows' counts."""
    random = np.random.default_rng(seed)
    rows = terms.shape[1]
    step = max(1, _BATCH_ROWS // rows)
    means = np.empty((len(terms), resamples))
    for start in range(0, resamples, step):
        progress("bootstrap", start / resamples)
        picks = random.integers(rows, size=(min(step, resamples - start), rows))
        picks += rows * np.arange(len(picks))[:, None]
        counts = np.bincount(picks.ravel(), minlength=picks.size).reshape(picks.shape)
        means[:, start : start + step] = terms @ counts.astype(float).T / rows
    return means


def _estimator_notices(estimator: Estimator, mean: float, sd: float) -> list[Notice]:
    if estimator != "markhvida" or abs(mean) < 3 * sd:
        return []
    message = (
        f"The output's mean is {abs(mean) / sd:,.1f} times its standard deviation, which makes "
        "equation 6 noisy. The default, saltelli_2010, does not depend on the mean."
    )
    return [Notice("noisy_estimator", message)]


def _order_notices(names: list[str], a: Floats, b: Floats, c: Floats) -> Iterator[Notice]:
    """Warn of signs, beyond four standard errors, that the outputs do not follow the design."""

    def above_zero(terms: Floats) -> Bools:
        error = terms.std(axis=-1) / np.sqrt(terms.shape[-1])
        return np.asarray(terms.mean(axis=-1) > 4 * error)

    if above_zero((a * (c - b)).sum(axis=0) - a**2) or above_zero(a * b):
        message = (
            "The first-order indices sum to well over 1, or y_a and y_b are correlated. Check "
            "that A and B are independent, and that each y_c is for B with that input from A. "
            "If yours is for A with that input from B, as in SALib, exchange y_a and y_b."
        )
        yield Notice("inconsistent_outputs", message)
    linked = above_zero(a * c) | above_zero(b * c)
    # With few rows, nothing stands out from the noise.
    if len(a) >= 128 and not linked.all():
        loose = listing(name for name, tied in zip(names, linked, strict=True) if not tied)
        message = (
            f"The outputs for {loose} show no tie to y_a or y_b. Either they are out of order, or "
            "the output has heavy tails or acts almost only through interactions. Sending outputs "
            "by id rules out the first."
        )
        yield Notice("outputs_unrelated", message)


def _interval_notices(
    intervals: list[BootstrapInterval], dropped: int, resamples: int
) -> Iterator[Notice]:
    if dropped:
        message = (
            f"{dropped:,} of {resamples:,} resamples had no variance and were left out of the "
            "intervals, which are therefore unreliable. Use more samples."
        )
        yield Notice("resamples_dropped", message)
    widest = max((interval.upper - interval.lower for interval in intervals), default=0.0)
    if widest > _WIDE_INTERVAL:
        message = (
            f"The widest interval spans {widest:.2g}, so the ranking may be chance. Four times "
            "the samples halve the intervals."
        )
        yield Notice("wide_intervals", message)
