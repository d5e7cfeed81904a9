"""From a file to the report: calibrates, draws the figures, and fills the templates."""

import json
import re
import shlex
from base64 import b64encode
from collections.abc import Callable, Sequence
from functools import cache, partial
from statistics import fmean
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from epistree.calibration.calibrate import read_and_calibrate
from epistree.core.notices import Notice, by_severity
from epistree.core.progress import Progress
from epistree.core.text import printable
from epistree.epistemic.rules import DEFAULT_RULE, RULES
from epistree.errors import InputError
from epistree.gmm.registry import BUILT_IN
from epistree.reporting import figures
from epistree.reporting.figures import from_answers as answers
from epistree.reporting.figures import from_medians as medians
from epistree.reporting.figures import from_records as fit
from epistree.reporting.figures.registry import Gallery
from epistree.reporting.report.decisions import decisions, events_near
from epistree.reporting.report.findings import Findings
from epistree.reporting.report.options import Report, ReportOptions
from epistree.reporting.targets import in_words
from epistree.saved.results import Provenance
from epistree.weighting.methods import METHODS

if TYPE_CHECKING:
    from jinja2 import Environment
    from matplotlib.figure import Figure


class Picture(NamedTuple):
    """An SVG as a data address, and its width in points. Or else why there is none."""

    source: str = ""
    width: float = 0
    reason: str = ""


class Part(NamedTuple):
    """One calibration's sections of a report."""

    html: str
    warnings: list[Notice]
    origin: Provenance | None
    keeps_published: bool
    label: str
    region: str = ""


def write_report(name: str, content: bytes, options: ReportOptions, progress: Progress) -> Report:
    data, result = read_and_calibrate(name, content, options.of_calibration(), progress)
    return report_of(Findings(data, result, options), Gallery(), progress)


def report_of(findings: Findings, gallery: Gallery, progress: Progress) -> Report:
    """The report on one calibration."""
    result, shown = findings.result, new_counts()
    part = part_of(findings, gallery, shown, progress)
    html = whole_page([part], shown, purpose=result.purpose, study=None, **_repeating(findings))
    return Report(
        html=html, calibration=result, scenarios=findings.completed, warnings=part.warnings
    )


def new_counts() -> Any:
    """The numbers of figures and sections, which run on through the templates of one page."""
    from jinja2.utils import Namespace

    return Namespace(figures=0, reasons=[], part="", section=0)


def part_of(
    findings: Findings, gallery: Gallery, shown: Any, progress: Progress, decision: str = ""
) -> Part:
    """The sections on one calibration. `decision` is what a study made of it."""
    from markupsafe import Markup

    result, options = findings.result, findings.options
    plan, pictures = _plan(findings), {}
    for done, (key, draw) in enumerate(plan.items()):
        progress("figures", done / len(plan))
        pictures[key] = _picture(gallery, key, draw)
    tree, at_targets = (_or_none(findings, part) for part in ("tree", "at_targets"))
    later = (one for part in (tree, at_targets) if part for one in part.warnings)
    # The verdict is shown once, and the inputs that a tree leaves unused are our own estimates.
    left_out = ("calibration_verdict", "input_unused", *["region_assumed"] * bool(decision))
    kept = (one for one in later if one.code not in left_out)
    notices = list(dict.fromkeys([*result.warnings, *kept]))
    verdict = result.validation.verdict if result.validation else ""
    keeps_published = options.of_tree().get("imt_bias") == {}
    html = (
        _templates()
        .get_template("sections.html")
        .render(
            shown=shown,
            findings=findings,
            result=result,
            origin=result.provenance,
            file=result.file,
            tree=tree,
            at_targets=at_targets,
            pictures=pictures,
            notices=by_severity(one for one in notices if one.message not in verdict),
            is_grave=any(one.severity == "grave" and one.message in verdict for one in notices),
            decision=decision,
            decisions=list(decisions(findings)),
            near=[events_near(findings, i) for i in range(len(findings.targets))],
            models=_models(findings),
            rule=RULES[options.of_tree().get("rule") or DEFAULT_RULE],
            keeps_published=keeps_published,
        )
    )
    reasons = dict.fromkeys(one.reason for one in pictures.values() if one.reason)
    notices += [Notice("figure_left_out", f"The report lacks a figure. {why}") for why in reasons]
    return Part(Markup(html), notices, result.provenance, keeps_published, shown.part)


def whole_page(parts: Sequence[Part], shown: Any, **facts: Any) -> str:
    """`facts` are what else `report.html` reads."""
    template = _templates().get_template("report.html")
    return template.render(parts=parts, shown=shown, origin=parts[0].origin, **facts)


def _plan(findings: Findings) -> dict[str, Callable[[], "Figure"]]:
    """Each figure, by the name that the template knows it by."""
    result, first, imts = findings.result, findings.completed[0], ",".join(findings.imts)
    marks = [(one["magnitude"], one["rrup"]) for one in findings.completed if findings.is_motion]
    plan: dict[str, Callable[[], Figure]] = {
        "distance": lambda: medians.trellis(findings.sweep(distances=30), "distance", imts=imts),
        "magnitude": lambda: medians.trellis(findings.sweep(magnitudes=31), "magnitude", imts=imts),
        "sammon": lambda: medians.sammon(findings.sweep(magnitudes=7, distances=8)),
        "tree": lambda: answers.logic_tree(findings.tree, imt=findings.imts[0]),
    }
    for index in range(len(findings.targets)):
        plan[f"spectrum {index}"] = partial(
            lambda index: medians.trellis(findings.at_targets, scenario=index), index
        )
    if not result.imts:
        return plan
    plan |= {
        "records": lambda: figures.residuals.coverage(findings.records.predictors, marks),
        "scores": lambda: fit.scores(result),
        "bias": lambda: fit.draw_bias(findings.records),
        "sigmas": lambda: fit.draw_sigmas(findings.records),
    }
    for imt in findings.imts:
        plan[f"terms {imt}"] = partial(lambda imt: fit.draw_terms(findings.records, imt), imt)
    if findings.result.adjustment:
        where = first["magnitude"], first["rrup"], first["vs30"]
        plan["adjustment"] = partial(medians.adjustment, result, *where, imts)
    if not result.purpose:
        plan["weights-by-period"] = partial(answers.weights_by_period, result)
    if result.bootstrap:
        plan["weight-intervals"] = partial(answers.weight_intervals, result)
    return plan


def _picture(gallery: Gallery, name: str, draw: Callable[[], "Figure"]) -> Picture:
    try:
        svg, _ = gallery.image(name, draw, "svg")
    except InputError as error:
        return Picture(reason=str(error))
    width = float(re.findall(rb'width="([\d.]+)pt"', svg[:1000])[0])
    return Picture(f"data:image/svg+xml;base64,{b64encode(svg).decode()}", width)


def _or_none(findings: Findings, part: str) -> Any:
    """One of the findings, or None if it is refused. Its figure then gives the reason."""
    try:
        return getattr(findings, part)
    except InputError:
        return None


def _models(findings: Findings) -> list[dict[str, Any]]:
    """Each candidate, with its weight and its fit averaged over IMTs."""
    imts, weights, rows = findings.result.imts, findings.result.imt_weights, []
    if not imts:
        return [{"name": n, "weight": w} for n, w in next(iter(weights.values())).items()]
    own = {*(findings.options.model_tables or ()), *(findings.options.calibrations or ())}
    for name in imts[0].models:
        built_in = None if name in own else BUILT_IN.get(name)
        row: dict[str, Any] = {"name": name, "info": built_in and built_in.info}
        for field in ("sigma", "llh", "multivariate_llh", "edr"):
            values = [getattr(at.models[name], field) for at in imts]
            row[field] = None if None in values else fmean(values)
        selected = name in findings.result.selected_models
        rows.append(row | {"weight": fmean(at.weights[name] for at in imts) if selected else None})
    return rows


def _repeating(findings: Findings) -> dict[str, str]:
    """The options as JSON, and the shell command that makes this report again."""
    origin = findings.result.provenance
    assert origin
    given = findings.options.model_dump(
        exclude_unset=True, exclude_none=True, include={"scenarios", "figure_imts", "tree"}
    )
    options = json.dumps(origin.options | given, sort_keys=True)
    name = printable(origin.file_name or "FILE")
    words = ["epistree", "calibrate", "--report", "--out", "report", "--options", options]
    return {"options": options, "command": shlex.join([*words, "--", name])}


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined
    from markupsafe import Markup, escape

    def prose(text: str) -> Markup:
        """A message, with its options in backticks set as code."""
        return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(printable(text)))))

    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters |= {
        "prose": prose,
        "words": in_words,
        "exp": np.exp,
        "count": "{:,}".format,
        "fixed": lambda x, digits=2: "\N{EN DASH}" if x is None else f"{x:z.{digits}f}",
        "method": lambda name: METHODS[name].label if name in METHODS else name.capitalize(),
        "geometric_mean": lambda values: np.exp(np.log(list(values)).mean()),
    }
    return environment
