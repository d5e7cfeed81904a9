"""The asymptotic standard error of a median (Al Atik and Youngs 2013, eq. 3.1).

    standard error = sqrt(f' (F' V^-1 F)^-1 f)

F holds the gradients of ln median by the coefficients at the records, and f those at a target.
V has a block tau^2 J + phi^2 I for each event. By Sherman-Morrison, an event of n records with mean
gradient m adds (F - m)'(F - m) / phi^2 + n m m' / (phi^2 + n tau^2) to F' V^-1 F. Both parts are
sums of squares, so a running QR factorization gives R'R = F' V^-1 F without forming V, and without
squaring the condition number.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from epistree.core.arrays import Bools, Floats, Ints, Texts
from epistree.core.names import check_unique, listing
from epistree.core.notices import Notice
from epistree.core.progress import Progress, silent
from epistree.epistemic.results import StandardErrorResult
from epistree.errors import InputError

POORLY_RESOLVED = 1.0
"""A standard error above this, a factor of e, is beyond what a linearization can stand for."""

_CHUNK = 4096
# A column is resolved if this share of it is new to the earlier columns, as in R's lm.
_RANK_TOLERANCE = 1e-7
_NEGLIGIBLE = 1e-5


@dataclass(frozen=True)
class Information:
    """What records say about coefficients. Gradients are divided by `scales` first.

    Attributes:
        resolved: The columns that are no combination of earlier ones.
        whitener: W, with W'W the covariance of the resolved coefficients.
        aliases: For each other column, its weights on the resolved ones.
    """

    scales: Floats
    resolved: list[int]
    whitener: Floats
    aliases: Mapping[int, Floats]

    @classmethod
    def of(
        cls, gradients: Floats, events: Ints, tau: float, phi: float, progress: Progress = silent
    ) -> "Information":
        """`gradients` is shaped (records, coefficients), and `events` numbers events from 0."""
        peaks = np.maximum(gradients.max(axis=0), -gradients.min(axis=0))
        peaks[peaks == 0] = 1.0
        counts = np.bincount(events)[:, None]
        sums = [np.bincount(events, c / peak) for c, peak in zip(gradients.T, peaks, strict=True)]
        means = np.column_stack(sums) / np.maximum(counts, 1)

        root = np.zeros((len(peaks), len(peaks)))
        for start in range(0, max(len(events), len(means)), _CHUNK):
            progress("standard errors", start / len(events))
            rows = slice(start, start + _CHUNK)
            within = (gradients[rows] / peaks - means[events[rows]]) / phi
            between = means[rows] * np.sqrt(counts[rows] / (phi**2 + counts[rows] * tau**2))
            root[:] = np.linalg.qr(np.vstack([root, within, between]), mode="r")
        norms = np.linalg.norm(root, axis=0)
        norms[norms == 0] = 1.0
        root /= norms

        resolved = _independent_columns(root)
        basis, triangle = np.linalg.qr(root[:, resolved])
        inverse = np.linalg.inv(triangle)
        others = (column for column in range(len(peaks)) if column not in resolved)
        aliases = {column: inverse @ (basis.T @ root[:, column]) for column in others}
        return cls(peaks * norms, resolved, inverse.T, aliases)

    def under(self, information: Floats) -> "Information":
        """The same for another V, given W' V^-1 W for the `whitened` gradients W of the records."""
        root = np.linalg.cholesky(information)
        return replace(self, whitener=np.linalg.solve(root, self.whitener))

    def standard_errors(self, targets: Floats) -> Floats:
        """For targets shaped (targets, coefficients), with unresolved coefficients held."""
        return np.asarray(np.linalg.norm(self.whitened(targets), axis=1))

    def blind_spots(self, targets: Floats) -> dict[int, Bools]:
        """Unresolved columns that matter, each with the targets whose error it leaves unbounded."""
        scaled = targets / self.scales
        known = scaled[:, self.resolved]
        size = np.abs(known).max(axis=1, initial=0)
        spots = {
            column: np.abs(scaled[:, column] - known @ weights) > _NEGLIGIBLE * size * weights.any()
            for column, weights in self.aliases.items()
        }
        return {column: hit for column, hit in spots.items() if hit.any()}

    def weakest(self, target: Floats) -> int:
        """The column whose fixing would lower this target's error most."""
        covariances = self.whitened(target[None])[0] @ self.whitener
        return self.resolved[int(np.argmax(covariances**2 / (self.whitener**2).sum(axis=0)))]

    def whitened(self, gradients: Floats) -> Floats:
        """Gradients by combinations of the coefficients that are independent, with variance 1."""
        return (gradients / self.scales)[:, self.resolved] @ self.whitener.T


def _independent_columns(unit_columns: Floats) -> list[int]:
    """Gram-Schmidt in the given order, so that of two equal columns the later one is named."""
    basis = np.empty((len(unit_columns), 0))
    kept = []
    for index, column in enumerate(unit_columns.T):
        for _ in range(2):  # The second pass removes the rounding of the first.
            column = column - basis @ (basis.T @ column)
        if (length := np.linalg.norm(column)) > _RANK_TOLERANCE:
            basis = np.column_stack([basis, column / length])
            kept.append(index)
    return kept


def standard_errors(
    gradients: Floats,
    target_gradients: Floats,
    event_ids: Texts,
    tau: float,
    phi: float,
    fixed: Sequence[int] = (),
    progress: Progress = silent,
) -> StandardErrorResult:
    """Eq. 3.1 for each target. Every column that is not `fixed` must be resolved."""
    n_records, n_columns = gradients.shape
    if target_gradients.shape[1] != n_columns:
        raise InputError(
            f"Each target has {target_gradients.shape[1]} values, but each record has {n_columns}. "
            "Give the same columns in both, the fixed ones included.",
            "target_gradients",
        )
    if len(event_ids) != n_records:
        message = f"There are {len(event_ids)} ids for {n_records} rows of gradients."
        raise InputError(f"{message} Give one id a row.", "event_ids")
    free = _free_columns(n_columns, fixed)

    labels, events = np.unique(event_ids, return_inverse=True)
    chosen = gradients[:, free] if fixed else gradients
    information = Information.of(chosen, events, tau, phi, progress)
    if information.aliases:
        raise InputError(_unresolved(information, free, n_records), "gradients")
    targets = target_gradients[:, free]
    with np.errstate(all="ignore"):
        errors = information.standard_errors(targets)
    if not np.isfinite(errors).all():
        raise InputError(
            "This target's gradients are out of all scale with the records'. Check their units.",
            *("target_gradients", int(np.isfinite(errors).argmin())),
        )
    warnings = []
    if errors[worst := int(errors.argmax())] > POORLY_RESOLVED:
        column = free[information.weakest(targets[worst] / errors[worst])]
        message = (
            f"The records barely constrain target {worst}: its standard error is "
            f"{errors[worst]:.3g}. Column {column} adds most to it."
        )
        warnings.append(Notice("poorly_resolved", message))
    return StandardErrorResult(
        standard_errors=errors.tolist(),
        n_records=n_records,
        n_events=len(labels),
        warnings=tuple(warnings),
    )


def _free_columns(n_columns: int, fixed: Sequence[int]) -> list[int]:
    check_unique(fixed, "fixed")
    for at, column in enumerate(fixed):
        if not 0 <= column < n_columns:
            message = f"There is no column {column}: they run from 0 to {n_columns - 1}."
            raise InputError(message, "fixed", at)
    if len(fixed) == n_columns:
        raise InputError("Every column is fixed, so nothing is uncertain. Leave one free.", "fixed")
    return [column for column in range(n_columns) if column not in fixed]


def _unresolved(information: Information, free: Sequence[int], n_records: int) -> str:
    def reason(column: int, weights: Floats) -> str:
        others = [free[at] for at in np.compress(abs(weights) > _NEGLIGIBLE, information.resolved)]
        how = f"a combination of column(s) {listing(others)}" if others else "zero at every record"
        return f"column {free[column]} is {how}"

    reasons = [reason(*alias) for alias in information.aliases.items()]
    if n_records < len(free):
        reasons = [f"{n_records} record(s) are too few for {len(free)} free columns"]
    return (
        f"The records cannot resolve every free coefficient: {'; '.join(reasons[:5])}. Add "
        f"{listing(free[column] for column in information.aliases)} to `fixed`, or add records "
        "that tell the coefficients apart."
    )
