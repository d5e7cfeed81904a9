"""Answers as text for people. Results go to standard output, and warnings to standard error."""

import math
import shutil
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path

import typer
from pydantic import BaseModel
from rich.cells import cell_len

from epistree.api.schemas.branches import BranchesResult
from epistree.api.schemas.calibration import CalibrationResult
from epistree.api.schemas.common import Notice
from epistree.api.schemas.files import FileReport
from epistree.api.schemas.weights import ComparisonResult, WeightsResult
from epistree.epistemic.ensemble import names_in
from epistree.names import listing

Lines = Iterator[str]

_BLEND_ONLY = "The combined sigma is the blended model's, and not that of a logic tree."


def show(
    answer: BaseModel,
    lines: Iterable[str],
    notes: Iterable[Notice],
    as_json: bool,
    folder: Path | None,
) -> None:
    typer.echo(answer.model_dump_json(indent=2) if as_json else "\n".join(map(plain, lines)))
    messages = list(dict.fromkeys(note.message for note in notes))
    if messages:
        typer.echo("\nWarnings", err=True)
    for message in messages:
        typer.echo("\n".join(_wrapped(plain(message), "- ", "  ")), err=True)
    if folder is not None:
        typer.echo(f"\nThe files are in {folder}.", err=True)


def plain(text: str) -> str:
    """A name from a file must not steer the terminal."""
    return "".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)


def calibration(answer: CalibrationResult) -> Lines:
    if answer.file:
        yield from _file(answer.file)
    models = [m for m in answer.selected_models if any(at.weights[m] for at in answer.imts)]
    yield f"Weights ({answer.method}, {answer.component} residuals; sigma and bias in ln units)"
    yield from _table(
        ["IMT", *models, "sigma", "bias", "best single", "its sigma", "records"],
        [
            [
                *(at.imt, *(_fixed(at.weights[model]) for model in models)),
                *(_fixed(at.sigma), _fixed(at.bias), at.best_single.model),
                *(_fixed(at.best_single.sigma), f"{at.n_records:,}"),
            ]
            for at in answer.imts
        ],
    )
    yield _BLEND_ONLY
    if idle := [model for model in answer.imts[0].models if model not in models]:
        yield from _wrapped(f"No weight at any IMT: {listing(idle, 40)}.")
    if answer.bootstrap:
        yield from ("", f"{100 * answer.bootstrap.confidence:g}% intervals of the weights")
        yield from _table(
            ["IMT", *models],
            [
                [at.imt, *(f"{ends[m].lower:.2f} to {ends[m].upper:.2f}" for m in models)]
                for at in answer.imts
                if at.intervals and (ends := at.intervals.weights)
            ],
        )
    yield from ("", "Best subsets")
    yield from _table(
        ["size", "mean sigma", "excess", "models"],
        [
            [
                *(str(best.size), _fixed(best.mean_sigma, 4), _percent(best.excess_percent)),
                listing(best.models)
                + " (recommended)" * (best.size == answer.recommended_size)
                + " (not proven the best)" * (not best.proven),
            ]
            for best in answer.subsets
        ],
        left=(0, 3),
    )
    if found := answer.validation:
        yield from ("", f"Held-out events ({found.folds} folds)")
        ranked = sorted(found.held_out_sigma.items(), key=lambda item: item[1])
        yield from _table(["method", "mean sigma"], [[m, _fixed(s, 4)] for m, s in ranked])
        yield from ("", *_wrapped(found.verdict))


def weights(answer: WeightsResult) -> Lines:
    yield f"Weights ({answer.method})"
    yield from _table(["model", "weight"], [[m, _fixed(w)] for m, w in answer.weights.items()])
    yield ""
    if answer.sigma is None:
        low, high = answer.sigma_range.uncorrelated, answer.sigma_range.fully_correlated
        yield f"Combined sigma: from {low:.4g} if uncorrelated to {high:.4g} if fully correlated"
    else:
        yield f"Combined sigma: {answer.sigma:.4g}"
    if answer.bias is not None:
        yield f"Combined bias: {answer.bias:.4g}"
    yield f"Best single model: {answer.best_single.model}, sigma {answer.best_single.sigma:.4g}"
    yield _BLEND_ONLY


def comparison(answer: ComparisonResult) -> Lines:
    models = list(answer.recommendation.weights)
    for level in answer.levels:
        yield f"Correlation: {level.name}"
        yield from _table(
            ["method", *models, "sigma", "excess"],
            [
                [
                    *(method, *(_fixed(scheme.weights[model]) for model in models)),
                    *(_fixed(scheme.sigma, 4), _percent(scheme.excess_percent)),
                ]
                for method, scheme in level.schemes.items()
            ],
        )
        yield ""
    yield from _wrapped(f"Use {answer.recommendation.method}. {answer.recommendation.reason}")


def branches(answer: BranchesResult) -> Lines:
    yield f"sigma_mu: {answer.sigma_mu_model or 'as given'}; rule: {answer.rule}"
    epsilons = names_in([f"eps {b.epsilon:.4g}" for b in at.branches] for at in answer.results[:1])
    for scenario, run in groupby(answer.results, lambda at: at.scenario):
        results = list(run)
        yield from ("", f"Scenario {scenario}: medians in g (PGV: cm/s), with their weights")
        yield from _table(
            ["IMT", "model", *epsilons],
            [
                [at.imt, model, *(f"{b.median:#.4g} ({b.weight:.4f})" for b in of_model)]
                for at in results
                for model, of_model in groupby(at.branches, lambda branch: branch.model)
            ],
            left=(0, 1),
        )
        yield ""
        yield from _table(
            ["IMT", "exp(mean ln median)", "sigma_mu", "model to model", "total epistemic"],
            [
                [
                    *(at.imt, f"{math.exp(at.mean_ln_median):#.4g}", _fixed(at.sigma_mu)),
                    *(_fixed(at.sigma_model_to_model), _fixed(at.sigma_total_epistemic)),
                ]
                for at in results
            ],
        )


def _file(report: FileReport) -> Lines:
    units = [
        f"{what} in {u}"
        for what, u in (("PGA and SA", report.units), ("PGV", report.pgv_units))
        if u
    ]
    yield "; ".join(
        [
            f"Read a {report.kind.replace('_', ' ')} ({report.format}): {report.rows_read:,} rows",
            *(f"{report.records_used:,} records used", *units),
        ]
    )
    yield ""


def _table(
    header: Sequence[str], rows: Sequence[Sequence[str]], left: Sequence[int] = (0,)
) -> Lines:
    """Never cut or folded to fit the window: a cut number would read as another."""
    cells = [[plain(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        padded = (row[i] + gap if i in left else gap + row[i] for i, gap in enumerate(gaps))
        yield "  ".join(padded).rstrip()


def _wrapped(text: str, first: str = "", rest: str = "") -> list[str]:
    width = min(max(shutil.get_terminal_size((100, 24)).columns, 40), 100)
    return textwrap.wrap(
        text,
        width,
        initial_indent=first,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _fixed(value: float, decimals: int = 3) -> str:
    return f"{value:z.{decimals}f}"


def _percent(value: float | None) -> str:
    return "" if value is None else f"{value:z.2f}%"
