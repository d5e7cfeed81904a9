"""From a flatfile to a study: calibrates each class, decides on its medians, builds the tree."""

from dataclasses import dataclass
from typing import Any

from epistree.calibration.calibrate import calibrate_read, residuals_for
from epistree.calibration.hazard import doubts
from epistree.core.names import listing
from epistree.core.notices import Notice
from epistree.core.problem import checked
from epistree.core.progress import Progress
from epistree.core.sources import merged, plain
from epistree.errors import inside
from epistree.logic_tree.options import LogicTreeRequest
from epistree.logic_tree.study import BRANCHING, FORMAT_VERSION, Study, name_in, of_region
from epistree.records.filters import NoRecordLeftError
from epistree.records.reading import ParsedFile
from epistree.reporting.report.findings import Findings
from epistree.residuals.residual_set import ResidualSet
from epistree.saved.results import CalibrationResult
from epistree.scenarios.tectonics import TECTONIC_REGIONS
from epistree.studies.classes import Classes, ClassPlan
from epistree.studies.options import StudyOptions, report_options
from epistree.studies.unfitted import too_few, unfitted

_VERDICTS = ("calibration_does_not_pay", "gain_within_noise")


@dataclass(frozen=True)
class _Part:
    """One class of the study."""

    findings: Findings
    keeps_published: bool
    decision: str
    warnings: list[Notice]
    settings: dict[str, Any]


def run_study(name: str, content: bytes, options: StudyOptions, progress: Progress) -> Study:
    """A hazard calibration of each tectonic class of a flatfile, and one logic tree."""
    return study_and_findings(name, content, options, progress)[0]


def study_and_findings(
    name: str, content: bytes, options: StudyOptions, progress: Progress
) -> tuple[Study, dict[str, Findings]]:
    """The study, and what its report shows of each region."""
    file = ParsedFile.of(name, content, options, progress)
    classes = Classes(file, options)
    plans = {kind: classes.plan(kind) for kind in classes.kinds}
    # Whatever is wrong with the options is found before any class is calibrated.
    with inside("options", "tree"):
        national = options.tree.to_tree() if options.tree else None
    for kind, plan in plans.items():
        with options.in_class(kind, classes.kinds):
            report_options(plan.fields).to_options()
        if not plan.fields.get("tectonic_region"):
            with inside("options"):
                name_in(national, TECTONIC_REGIONS[kind])

    parts: dict[str, _Part] = {}
    empty: list[NoRecordLeftError] = []
    for kind, plan in plans.items():
        with options.in_class(kind, classes.kinds):
            data, result = _calibrate(file, kind, plan, empty, _of_class(progress, kind))
            if len(empty) == sum(one.has_rows for one in plans.values()):
                raise empty[0]
            parts[TECTONIC_REGIONS[kind]] = _part(data, result, plan, options.own(kind))

    saved: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "calibrations": {region: part.findings.result for region, part in parts.items()},
        "kept_published": [region for region, part in parts.items() if part.keeps_published],
        "branching": {r: own for r, part in parts.items() if (own := _branching(part.findings))},
        "national_tree": options.tree,
    }
    findings = {region: part.findings for region, part in parts.items()}
    view = saved | {"calibrations": {region: one.saved for region, one in findings.items()}}
    with inside("options"):
        tree = checked(LogicTreeRequest, {"study": view}).run(progress)
    settings = options.model_dump(exclude={"tree", "classes"}, exclude_unset=True)
    settings["classes"] = {kind: parts[TECTONIC_REGIONS[kind]].settings for kind in plans}
    warnings = [one for region, part in parts.items() for one in of_region(region, part.warnings)]
    matched = (one for one in tree.warnings if one.code in ("region_matched", "region_added"))
    return Study(
        **saved,
        decisions={region: part.decision for region, part in parts.items()},
        tree=tree,
        settings=settings,
        warnings=[*classes.notices(), *matched, *warnings],
    ), findings


def _of_class(progress: Progress, kind: str) -> Progress:
    return lambda stage, fraction: progress(f"{kind}: {stage}", fraction)


def _calibrate(
    file: ParsedFile, kind: str, plan: ClassPlan, empty: list[NoRecordLeftError], progress: Progress
) -> tuple[ResidualSet | None, CalibrationResult]:
    """One class's residuals and calibration. If all its rows are dropped, `empty` is told why."""
    options = report_options(plan.fields).of_calibration()
    why, region = "The file has no record of this class.", options.default_values.get("region")
    try:
        if plan.has_rows:
            data, report = residuals_for(file, options, progress)
            if not (why := too_few(data) or "") or report.kind != "flatfile":
                return data, _among_classes(calibrate_read(data, report, options, progress))
            region = report.region
    except NoRecordLeftError as error:
        empty.append(error)
        why = str(error)
    return None, unfitted(file, options, kind, str(region or "global"), why)


def _among_classes(result: CalibrationResult) -> CalibrationResult:
    """Without the warning that the other classes' rows were dropped: they are not lost."""
    assert result.file
    said = [one.message for one in result.file.dropped if one.reason == "tectonic_filter"]
    rest = (Notice(n.code, n.message.replace("".join(said), "").strip()) for n in result.warnings)
    return type(result)(**dict(result) | {"warnings": [one for one in rest if one.message]})


def _part(
    data: ResidualSet | None, result: CalibrationResult, plan: ClassPlan, own: dict[str, Any]
) -> _Part:
    assert result.provenance
    keeps, decision = _decide(result, plan.fields.get("keep_published"))
    terms = plan.region.notice(result.provenance.region, result.selected_models)
    # The decision answers the verdict, unless it overrules a grave one.
    settled = _VERDICTS if keeps else _VERDICTS[1:]
    warnings: list[Notice] = [one for one in result.warnings if one.code not in settled]
    if keeps and result.imts:
        warnings.insert(0, Notice("published_kept", decision))
    findings = Findings(data, result, report_options(plan.fields, keeps))
    whole = f"{decision} {terms.message}"
    return _Part(findings, keeps, whole, [terms, *warnings], merged(own, plan.chosen))


def _decide(result: CalibrationResult, asked: bool | None) -> tuple[bool, str]:
    """Whether a class keeps its published medians, and a sentence that says why."""
    kept, applied = "The published medians are kept", "The adjustment is applied"
    grave, validation = doubts(result.warnings), result.validation
    if not result.imts:
        return True, f"{kept}: there are too few records to calibrate."
    if asked is not None:
        return asked, f"{kept if asked else applied}, as `keep_published` asks."
    if others := [code for code in grave if code not in _VERDICTS]:
        return True, f"{kept} until the grave warnings are settled ({listing(others)})."
    if grave:
        return True, f"{kept}: held-out earthquakes speak against the adjustment."
    if validation is None:
        return False, f"{applied}, though it was not tested on held-out earthquakes."
    if validation.use == "calibration":
        return False, f"{applied}: held-out earthquakes bear it out."
    return False, f"{applied}: held-out earthquakes do not speak against it, nor clearly for it."


def _branching(findings: Findings) -> dict[str, Any]:
    fields = findings.tree_fields | findings.own_models
    return {name: plain(fields[name]) for name in BRANCHING if fields.get(name) is not None}
