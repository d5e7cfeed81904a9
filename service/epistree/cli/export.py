"""`epistree export`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from epistree.cli import options as flags
from epistree.cli.options import flag, given, json_object, merged, names, numbers, pairs
from epistree.core.names import index_of
from epistree.errors import EpistreeError

if TYPE_CHECKING:
    from epistree.logic_tree.files.writing import TreeFormat

_FORMATS = ("nrml", "tables", "shakemap", "usgs", "csv")


def export(
    out: Annotated[Path, flag("DIR", "Write the files here.")],
    request: flags.Request = None,
    export_format: Annotated[
        str, flag("NAME", "nrml (default), tables, shakemap, usgs or csv.", "--format")
    ] = "nrml",
    calibration: flags.Calibration = None,
    models: flags.Models = None,
    weights: flags.Weights = None,
    imts: flags.Imts = None,
    combined: Annotated[
        bool, typer.Option("--combined", help="One model, with the calibration's fitted sigma.")
    ] = False,
    sigma_branches: flags.SigmaBranches = False,
    magnitude: flags.Reference = None,
    mechanism: flags.Mechanism = None,
    scenario: Annotated[
        list[str] | None, flag("NAME=VALUE,...", "The site and rupture, as in vs30=400,dip=45.")
    ] = None,
    sigma_mu_model: flags.SigmaMuModel = None,
    sigma_mu: flags.SigmaMu = None,
    rule: flags.Rule = None,
    no_bias: flags.NoBias = False,
    tectonic_region: flags.Region = None,
    platform_name: flags.PlatformNames = None,
    url: flags.Url = None,
) -> None:
    """A hazard code's files, from a calibration, from weights, or from a saved tree."""
    from epistree.cli import running

    with running.connected(url) as client:
        index_of(export_format, _FORMATS, "format")
        body = json_object(request)
        changes: dict[str, Any] = given(
            calibration=json_object(calibration) if calibration else None,
            models=names(models),
            weights=numbers(weights, "--weights"),
            imts=names(imts),
            combined=combined or None,
            sigma_branches=sigma_branches or None,
            sigma_mu_model=sigma_mu_model,
            sigma_mu=sigma_mu,
            rule=rule,
            imt_bias={} if no_bias else None,
            tectonic_region=tectonic_region,
            platform_names=pairs(platform_name, "--platform-name") or None,
        )
        if fields := flags.scenario(scenario, magnitude, mechanism):
            changes["scenario"] = merged(body.get("scenario"), fields)
        is_tree = "branch_sets" in body
        if is_tree and (changes or export_format == "tables"):
            raise EpistreeError(
                "A saved tree is exported as it is, and not as tables. To shape one, or for "
                "tables, give --calibration, or --models and --imts."
            )
        if export_format == "tables":
            tables = client.export_tables(body | changes)
            tables.write(out)
            notes = list(tables.warnings)
        else:
            tree = None if is_tree else client.logic_tree(body | changes)
            files = client.export_tree(tree or body, cast("TreeFormat", export_format))
            files.write(out)
            notes = [*(tree.warnings if tree else ()), *files.warnings]
    running.show_notes(notes, out)
