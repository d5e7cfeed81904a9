"""The rows to run for Sobol' indices (Markhvida et al., eqs. 4, 5 and 7)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from epistree.core.arrays import Floats
from epistree.core.names import check_unique, index_of
from epistree.core.normalization import rescaled_notices
from epistree.core.notices import Notice
from epistree.core.progress import Progress, silent
from epistree.distributions.categorical import Categorical, Column, Dirichlet, Distribution
from epistree.distributions.continuous import Uniform
from epistree.errors import InputError, check_limit, inside

MAX_RANDOM_NUMBERS = 2_000_000
MAX_DIMENSIONS = 2_000
_BITS = 30
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Group:
    """Inputs that get one index together. `correlation` is that of their normal scores."""

    name: str
    inputs: Sequence[str]
    correlation: float | Sequence[Sequence[float]] | None = None


@dataclass(frozen=True)
class Design:
    """Two independent samples of the inputs.

    A factor is what gets an index: an input, or a group. `factors` lists the inputs of each.
    """

    a: dict[str, Column]
    b: dict[str, Column]
    factors: dict[str, tuple[str, ...]]
    samples: int
    warnings: tuple[Notice, ...]

    def matrices(self) -> Iterator[dict[str, Column]]:
        """A, B, then C for each factor: B with that factor's columns taken from A."""
        yield self.a
        yield self.b
        for members in self.factors.values():
            yield self.b | {name: self.a[name] for name in members}


def make_design(
    inputs: Mapping[str, Distribution],
    samples: int,
    groups: Sequence[Group] = (),
    seed: int = 0,
    progress: Progress = silent,
) -> Design:
    """Draw A and B as the two halves of each point of one scrambled Sobol' sequence."""
    from scipy.stats import qmc

    for name, given in inputs.items():
        if isinstance(given, Uniform) and given.high == given.low:
            raise InputError(f"Give a value above low ({given.low:g}).", "inputs", name, "high")
    factors = _factors(inputs, groups)
    width = sum(distribution.width for distribution in inputs.values())
    check_limit(width, MAX_DIMENSIONS, "random numbers in a row", "inputs")
    check_limit(samples * width, MAX_RANDOM_NUMBERS, "samples x random numbers in a row", "samples")

    sequence = qmc.Sobol(2 * max(width, 1), bits=_BITS, rng=np.random.default_rng(seed))
    # The middle of each cell, because a point at exactly 0 has no normal score.
    points = sequence.random_base2((samples - 1).bit_length())[:samples] + 0.5 ** (_BITS + 1)
    stacked = np.vstack(np.hsplit(points, 2))[:, :width]
    ends = np.cumsum([distribution.width for distribution in inputs.values()])
    uniforms = dict(zip(inputs, np.hsplit(stacked, ends[:-1]), strict=True))
    for position, group in enumerate(groups):
        if group.correlation is not None:
            with inside("groups", position):
                uniforms |= _correlated(group, inputs, uniforms)

    a, b = {}, {}
    for done, (name, distribution) in enumerate(inputs.items()):
        progress("design", done / len(inputs))
        a[name], b[name] = np.split(distribution.values(uniforms[name]), 2)
    weights = {n: d.weights for n, d in inputs.items() if isinstance(d, Categorical) and d.weights}
    return Design(a, b, factors, samples, (*rescaled_notices(weights), *_balance_notices(samples)))


def _factors(
    inputs: Mapping[str, Distribution], groups: Sequence[Group]
) -> dict[str, tuple[str, ...]]:
    check_unique([group.name for group in groups], "groups")
    check_unique([name for group in groups for name in group.inputs], "groups")
    owner = {name: name for name in inputs}
    for position, group in enumerate(groups):
        if group.name in inputs:
            raise InputError(
                f"'{group.name}' already names an input. Give the group a name of its own.",
                *("groups", position, "name"),
            )
        for place, name in enumerate(group.inputs):
            index_of(name, list(inputs), "input", "groups", position, "inputs", place)
            owner[name] = group.name
    return {
        factor: tuple(name for name in inputs if owner[name] == factor) for factor in owner.values()
    }


def _correlated(
    group: Group, inputs: Mapping[str, Distribution], uniforms: Mapping[str, Floats]
) -> dict[str, Floats]:
    """The group's uniform numbers, joined by a Gaussian copula."""
    for place, name in enumerate(group.inputs):
        if isinstance(inputs[name], Dirichlet):
            raise InputError(
                f"'{name}' is a vector of shares, which has no single correlation with another "
                "input. Take it out of the group, or leave out the correlation.",
                *("inputs", place),
            )
    scores = ndtri(np.hstack([uniforms[name] for name in group.inputs])) @ _root(group)
    joined = np.clip(ndtr(scores), 1e-15, 1 - 1e-15)
    return dict(zip(group.inputs, np.hsplit(joined, len(group.inputs)), strict=True))


def _root(group: Group) -> Floats:
    """The symmetric square root of the correlation, which exists for a singular one too."""
    size, given = len(group.inputs), group.correlation
    if not isinstance(given, Sequence):
        matrix = np.where(np.eye(size), 1.0, np.array(given, float))
    elif len(given) == size and all(len(row) == size for row in given):
        matrix = np.array(given, float)
    else:
        raise InputError(f"Give {size} rows of {size} numbers, or one number.", "correlation")
    if max(np.abs(matrix - matrix.T).max(), np.abs(np.diag(matrix) - 1).max()) > _TOLERANCE:
        raise InputError("Give a symmetric matrix with ones on its diagonal.", "correlation")
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -_TOLERANCE:
        raise InputError(
            "No inputs can have these correlations together: the matrix has the eigenvalue "
            f"{values[0]:.3g}. Move them toward zero.",
            "correlation",
        )
    return np.asarray((vectors * np.sqrt(values.clip(0))) @ vectors.T)


def _balance_notices(samples: int) -> tuple[Notice, ...]:
    if samples.bit_count() == 1:
        return ()
    above = 1 << samples.bit_length()
    message = (
        f"A Sobol' sequence is most even at a power of two. {samples:,} samples are valid, but "
        f"{above // 2:,} or {above:,} give more accuracy for each run."
    )
    return (Notice("samples_not_power_of_two", message),)
