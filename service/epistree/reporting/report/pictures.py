"""Which figures a report has, and each one as the page embeds it."""

import re
from base64 import b64encode
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from epistree.core.progress import Progress
from epistree.errors import InputError
from epistree.reporting import figures
from epistree.reporting.figures import from_answers as answers
from epistree.reporting.figures import from_hazard
from epistree.reporting.figures import from_medians as medians
from epistree.reporting.figures import from_records as fit
from epistree.reporting.figures.registry import Draw, Gallery
from epistree.reporting.report.findings import Findings
from epistree.saved.hazard import HazardResult

OPTIONAL = ("map", "sources", "scatter")
"""Many files lack what these need, so their absence is no warning."""


class Picture(NamedTuple):
    """An SVG as a data address, and its width in points. Or else why there is none."""

    source: str = ""
    width: float = 0
    reason: str = ""


def calibration_plan(findings: Findings) -> dict[str, Draw]:
    """Each figure, by the name that the template knows it by."""
    result, first, imts = findings.result, findings.completed[0], ",".join(findings.imts)
    marks = [(one["magnitude"], one["rrup"]) for one in findings.completed if findings.is_motion]
    plan: dict[str, Draw] = {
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
    is_corrected = not findings.keeps_published
    plan |= {
        "records": lambda: figures.residuals.coverage(findings.records.predictors, marks),
        "map": lambda: figures.earthquakes.event_map(
            findings.records.earthquakes, findings.records.station_places
        ),
        "sources": lambda: fit.draw_sources(findings.records, findings.imts, is_corrected),
        "scatter": lambda: fit.draw_scatter(findings.records, is_corrected),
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


def hazard_plan(hazard: HazardResult, imts: str) -> dict[str, Draw]:
    return {
        "hazard-curves": partial(from_hazard.hazard_curves, hazard, imts),
        "hazard-spectra": partial(from_hazard.hazard_spectra, hazard),
        "tornado": partial(from_hazard.tornado, hazard, imts),
    }


def drawn(plan: Mapping[str, Draw], gallery: Gallery, progress: Progress) -> dict[str, Picture]:
    pictures = {}
    for done, (key, draw) in enumerate(plan.items()):
        progress("figures", done / len(plan))
        pictures[key] = _picture(gallery, key, draw)
    return pictures


def _picture(gallery: Gallery, name: str, draw: Draw) -> Picture:
    try:
        svg, _ = gallery.image(name, draw, "svg")
    except InputError as error:
        return Picture(reason=str(error))
    width = float(re.findall(rb'width="([\d.]+)pt"', svg[:1000])[0])
    return Picture(f"data:image/svg+xml;base64,{b64encode(svg).decode()}", width)
