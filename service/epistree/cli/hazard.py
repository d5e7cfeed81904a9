"""`epistree hazard`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from epistree.cli import options as flags
from epistree.cli.options import flag, given, json_object, merged, names, numbers
from epistree.errors import EpistreeError

if TYPE_CHECKING:
    from epistree.core.notices import Notice
    from epistree.saved.hazard import HazardResult

RATES = "A table of ruptures, OpenQuake's disaggregation, or its job.ini with --at."


def hazard(
    rates: Annotated[Path, typer.Argument(help=RATES, show_default=False)],
    study: flags.Study = None,
    calibration: flags.Calibration = None,
    models: flags.Models = None,
    weights: flags.Weights = None,
    site: flags.Site = None,
    at: flags.At = None,
    imts: flags.Imts = None,
    return_periods: flags.ReturnPeriods = None,
    no_bias: flags.NoBias = False,
    sigma_branches: flags.SigmaBranches = False,
    tectonic_region: flags.Region = None,
    out: Annotated[Path | None, flag("DIR", "Write the answer, its tables and figures.")] = None,
    options: Annotated[
        str | None, flag("JSON", "Any fields of /v1/hazard, as text or a file. Flags win.")
    ] = None,
    as_json: flags.AsJson = False,
    url: flags.Url = None,
) -> None:
    """What a tree does to the design motion at a site, and why."""
    from epistree.cli import running
    from epistree.core.folders import write_files

    with running.connected(url) as client:
        body = json_object(options) | given(
            study=json_object(study) if study else None,
            calibration=json_object(calibration) if calibration else None,
            models=names(models),
            weights=numbers(weights, "--weights"),
            imts=names(imts),
            imt_bias={} if no_bias else None,
            sigma_branches=sigma_branches or None,
            tectonic_region=tectonic_region,
        )
        if not body.keys() & {"study", "calibration", "models", "weights", "imt_weights"}:
            raise EpistreeError("Give the tree: --study, --calibration, or --models and --imts.")
        body, notes = with_rate_flags(body, rates, site, at, return_periods)
        answer = client.hazard(body)
        if out:
            files = _files(answer)
            if isinstance(made := body.get("ruptures"), tuple):
                files[made[0]] = made[1]
            if clash := [n for n in files if (out / n).exists() and (out / n).samefile(rates)]:
                raise EpistreeError(f"--out would overwrite {clash[0]}. Choose another folder.")
            write_files(files, out)
    running.show(answer, [*notes, *answer.warnings], as_json, out)


def with_rate_flags(
    body: dict[str, Any],
    rates: Path | None,
    site: list[str] | None,
    at: str | None,
    return_periods: str | None,
) -> tuple[dict[str, Any], list["Notice"]]:
    """A request with the rates and the site of these flags, and any warnings of reading a job."""
    is_job = rates is not None and rates.suffix.lower() == ".ini"
    if (at is not None) != is_job:
        raise EpistreeError("A job.ini and --at LON,LAT go together. Give both, or neither.")
    body = body | given(
        site=merged(body.get("site"), flags.scenario(site, None, None, "--site")),
        return_periods=numbers(return_periods, "--return-periods"),
    )
    if rates is None:
        return body, []
    body = {name: one for name, one in body.items() if name not in ("ruptures", "disaggregation")}
    if is_job:
        from epistree.hazard.job import job_ruptures

        if len(place := numbers(at, "--at") or []) != 2:
            raise EpistreeError("--at takes a longitude and a latitude, as in 174.78,-41.29.")
        found = job_ruptures(rates, place[0], place[1])
        body = given(truncation_level=found.truncation_level) | body
        return body | {"ruptures": ("job_ruptures.csv", found.table.encode())}, found.warnings
    with rates.open("rb") as file:
        head = file.read(100_000).replace(b"\0", b"")
    is_disaggregation = b"imt" in head and b"iml" in head and b"mag_bin_edges" in head
    return body | {"disaggregation" if is_disaggregation else "ruptures": rates}, []


def _files(answer: "HazardResult") -> dict[str, bytes | None]:
    from epistree.reporting.hazard_files import hazard_figures, hazard_tables

    saved = {"hazard.json": answer.model_dump_json(indent=1).encode() + b"\n"}
    return {**saved, **hazard_tables(answer), **hazard_figures(answer)}
