"""`epistree weights`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from epistree.cli import options as flags
from epistree.cli.options import flag, given, json_object, names, numbers
from epistree.core.notices import Notice
from epistree.errors import EpistreeError

if TYPE_CHECKING:
    from epistree.core.schema import Result


def weights(
    request: flags.Request = None,
    models: flags.Models = None,
    sigmas: Annotated[str | None, flag("S,S", "Each model's sigma.")] = None,
    correlation: Annotated[
        str | None, flag("R", "One number for all pairs, or a matrix as '1,0.8;0.8,1'.")
    ] = None,
    bias: Annotated[str | None, flag("B,B", "Each model's mean misfit.")] = None,
    method: flags.Method = None,
    min_weight: flags.MinWeight = None,
    max_weight: flags.MaxWeight = None,
    compare: Annotated[bool, typer.Option("--compare", help="Compare every scheme.")] = False,
    out: flags.Out = None,
    tectonic_region: flags.Region = None,
    as_json: flags.AsJson = False,
    url: flags.Url = None,
) -> None:
    """Weights and the combined sigma, from sigmas and correlations."""
    from epistree.cli import running

    with running.connected(url) as client:
        body = json_object(request) | given(
            models=names(models),
            sigmas=numbers(sigmas, "--sigmas"),
            correlation=_correlation(correlation),
            bias=numbers(bias, "--bias"),
            method=method,
            min_weight=min_weight,
            max_weight=max_weight,
        )
        flags.need_out(out, tectonic_region, "--tectonic-region shapes")
        if compare and method:
            raise EpistreeError("--compare shows every method. Remove it, or remove --method.")
        if compare:
            schemes = client.compare_weights(body)
            chosen = schemes.recommendation.weights
        else:
            pool = client.weights(body)
            chosen = pool.weights
        name, answer = ("schemes", schemes) if compare else ("weights", pool)
        notes: Sequence[Notice] = answer.warnings
        if out is not None:
            notes = _save(
                out,
                name,
                answer,
                given(weights=chosen, tectonic_region=tectonic_region),
                bool(body.get("bias")),
            )
    running.show(answer, notes, as_json, out)


def _save(
    out: Path, name: str, answer: "Result", tree: dict[str, Any], biased: bool
) -> list[Notice]:
    from epistree.gmm.platform_names import is_known
    from epistree.reporting.folder import Folder

    folder = Folder(answer.warnings)
    if "tectonic_region" in tree or all(map(is_known, tree["weights"])):
        folder.add_tree(tree)
        message = "The tree has the weights alone: no median is corrected for bias."
        folder.warnings += [Notice("input_unused", message)] * biased
    else:
        folder.no_tree(
            "these are not all built-in ground-motion models. Give --tectonic-region to get one "
            "all the same."
        )
    folder.add_answer(name, answer)
    folder.write(out)
    return folder.warnings


def _correlation(text: str | None) -> object:
    if text is None:
        return None
    rows = [numbers(row, "--correlation") or [] for row in text.split(";")]
    return rows[0][0] if len(rows) == len(rows[0]) == 1 else rows
