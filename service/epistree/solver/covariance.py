"""Checks covariance and correlation matrices, and repairs indefinite ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf

from epistree.core.arrays import Floats
from epistree.core.notices import Notice
from epistree.errors import InputError

Matrix = Sequence[Sequence[float]] | Floats

ROUNDING = 1e-10
"""Eigenvalues of a correlation matrix that are this near zero are taken as zero."""

SIGMA_RANGE = (1e-50, 1e50)
_SYMMETRY = 1e-8
_LARGEST_REPAIR = 0.05


@dataclass(frozen=True)
class Covariance:
    """A symmetric, positive semi-definite matrix with a positive diagonal."""

    matrix: Floats
    singular: bool
    warnings: tuple[Notice, ...] = ()


def split(covariance: Floats) -> tuple[Floats, Floats]:
    """Sigmas and correlation, of one matrix or of a stack."""
    sigmas = np.sqrt(covariance.diagonal(axis1=-2, axis2=-1))
    return sigmas, covariance / (sigmas[..., :, None] * sigmas[..., None, :])


def cholesky(correlation: Floats) -> Floats | None:
    """The upper factor, or None where the matrix is singular or indefinite."""
    # LAPACK itself: on a small matrix, NumPy's wrapper takes longer than the work.
    factor, failed = dpotrf(correlation)
    return None if failed or min(factor.diagonal().tolist()) ** 2 <= ROUNDING else factor


def combined_sigma(covariance: Floats, weights: Floats) -> Floats:
    """sqrt(w'Cw) (Kwak, Seyhan and Kishida 2018, eq. 6), of one matrix or of a stack."""
    variance = (weights[..., None, :] @ covariance @ weights[..., :, None])[..., 0, 0]
    return np.sqrt(np.maximum(variance, 0.0))


def from_covariance(rows: Matrix, *, allow_large_repair: bool = False) -> Covariance:
    """Check a user's covariance matrix."""
    matrix = _square(rows, len(rows), "covariance")
    for index, variance in enumerate(matrix.diagonal().tolist()):
        if not SIGMA_RANGE[0] ** 2 <= variance <= SIGMA_RANGE[1] ** 2:
            raise InputError(
                f"A variance must be positive, from 1e-100 to 1e100, and this is {variance:g}. "
                "The diagonal holds each model's sigma squared.",
                *("covariance", index, index),
            )
    _check_entries(matrix, np.sqrt(matrix.diagonal()), 1e6, "covariance")
    return repaired((matrix + matrix.T) / 2, allow_large_repair, "covariance")


def from_correlation(
    sigmas: Floats, correlation: float | Matrix, *, allow_large_repair: bool = False
) -> Covariance:
    """Check a user's correlation matrix, or one number for all pairs, and scale it by `sigmas`."""
    size = len(sigmas)
    if isinstance(correlation, float | int):
        if not -1 <= correlation <= 1:
            raise InputError("A correlation lies between -1 and 1.", "correlation")
        matrix = np.where(np.eye(size, dtype=bool), 1.0, correlation)
    else:
        matrix = _square(correlation, size, "correlation")
        for index, value in enumerate(matrix.diagonal().tolist()):
            if abs(value - 1) > _SYMMETRY:
                raise InputError(
                    f"A correlation matrix has 1 on its diagonal, and this is {value:g}. "
                    "If the matrix holds variances, send it as covariance, without sigmas.",
                    *("correlation", index, index),
                )
        _check_entries(matrix, np.ones(size), 1 + _SYMMETRY, "correlation")
        np.fill_diagonal(matrix, 1.0)
    scaled = (matrix + matrix.T) / 2 * np.outer(sigmas, sigmas)
    return repaired(scaled, allow_large_repair, "correlation")


def repaired(covariance: Floats, allow_large_repair: bool, *path: str) -> Covariance:
    """Give an indefinite matrix the nearest possible correlations, and keep its sigmas."""
    sigmas, correlation = split(covariance)
    if cholesky(correlation) is not None:
        return Covariance(covariance, singular=False)
    least = np.linalg.eigvalsh(correlation)[0]
    if least >= -ROUNDING:
        return Covariance(covariance, singular=True)
    nearest = nearest_correlation(correlation)
    moved = np.linalg.norm(nearest - correlation) / np.linalg.norm(correlation)
    fault = f"No data can have these correlations together (least eigenvalue {least:.2g})."
    if moved > _LARGEST_REPAIR and not allow_large_repair:
        raise InputError(
            f"{fault} The nearest possible correlation matrix differs by {moved:.1%}, over the "
            f"{_LARGEST_REPAIR:.0%} that is repaired unasked. Check the entries and their signs, "
            "or set allow_large_repair to true.",
            *path,
        )
    notice = Notice(
        "covariance_repaired",
        f"{fault} They were replaced by the nearest possible ones, which differ by "
        f"{100 * moved:.2g}%. The sigmas were kept.",
    )
    return Covariance(nearest * np.outer(sigmas, sigmas), True, (notice,))


def nearest_correlation(matrix: Floats) -> Floats:
    """The nearest correlation matrix in the Frobenius norm (Higham 2002, algorithm 3.3)."""
    unit, correction = matrix, np.zeros_like(matrix)
    for _ in range(500):
        shifted = unit - correction
        values, vectors = np.linalg.eigh(shifted)
        definite = (vectors * np.maximum(values, 0.0)) @ vectors.T
        correction = definite - shifted
        unit = definite.copy()
        np.fill_diagonal(unit, 1.0)
        if np.abs(definite.diagonal() - 1).max() < 1e-12:
            break
    # Scaling the semi-definite iterate gives a valid matrix, however far the loop got.
    return split((definite + definite.T) / 2 + 1e-15 * np.eye(len(matrix)))[1]


def _square(rows: Matrix, size: int, field: str) -> Floats:
    if len(rows) != size:
        raise InputError(f"There are {len(rows)} rows for {size} sigmas. Give one a model.", field)
    for index, row in enumerate(rows):
        if len(row) != size:
            raise InputError(
                f"This row has {len(row)} values, and the matrix has {size} rows. "
                "Give the whole square matrix, with one row and one column a model.",
                *(field, index),
            )
    return np.array(rows, dtype=float)


def _check_entries(matrix: Floats, sigmas: Floats, largest: float, field: str) -> None:
    scale = sigmas[:, None] * sigmas
    if np.count_nonzero(within := np.abs(matrix) <= largest * scale) < matrix.size:
        row, column = np.argwhere(~within)[0].tolist()
        raise InputError(
            f"The value {matrix[row, column]:g} means a correlation outside -1 to 1. Correct it.",
            *(field, row, column),
        )
    if np.count_nonzero(unequal := matrix - matrix.T > _SYMMETRY * scale):
        row, column = np.argwhere(unequal | unequal.T)[0].tolist()
        raise InputError(
            f"The matrix must be symmetric, but [{row}][{column}] is {matrix[row, column]:.10g} "
            f"and [{column}][{row}] is {matrix[column, row]:.10g}. Make them equal.",
            *(field, row, column),
        )
