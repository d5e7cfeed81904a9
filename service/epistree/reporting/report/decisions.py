"""What a panel must decide, besides the grave warnings."""

from collections.abc import Iterator

import numpy as np

from epistree.epistemic.adjustment import NEAR_SOURCE_KM
from epistree.reporting.report.findings import Findings
from epistree.reporting.targets import in_words

_FEW_EVENTS = 10
# A record is near a target within this much in magnitude, and this factor in distance.
_NEAR_MAGNITUDE, _NEAR_FACTOR = 0.5, 2.0
_FEW_NEAR = 5


def decisions(findings: Findings) -> Iterator[str]:
    result, origin = findings.result, findings.result.provenance
    assert origin
    if not result.imts:
        return
    if origin.n_events is not None and origin.n_events < _FEW_EVENTS:
        yield (
            f"Are {origin.n_records:,} records of {origin.n_events} earthquakes enough? With so "
            "few, the weights, the bias and the held-out test are all unsure, whatever the verdict."
        )
    if not findings.is_motion:
        return
    prefers_published = result.validation and result.validation.use == "published"
    if prefers_published and findings.options.of_tree().get("imt_bias") != {}:
        yield (
            "Keep the published medians? The held-out test does not clearly favour the calibrated "
            "ones, which the tree in this report has. `--no-bias`, or a study's `keep_published`, "
            "gives the other tree."
        )
    if result.purpose != "hazard":
        yield (
            "Is this for a hazard study? Then calibrate with the purpose hazard. Here each model "
            "has a constant bias, which applies in full however far a target is from the records."
        )
    if "magnitude" not in origin.ranges:
        yield (
            "Are these earthquakes like the targets? The file gives no magnitudes, so what fits "
            "the records is applied in full to earthquakes of every size. Add a magnitude column."
        )
    counts = {in_words(one): events_near(findings, i) for i, one in enumerate(findings.completed)}
    if thin := [
        f"{n or 'none'} for {words}"
        for words, n in counts.items()
        if n is not None and n < _FEW_NEAR
    ]:
        yield (
            "Do the published models hold at the targets? Few of these earthquakes were recorded "
            f"near them: {'; '.join(thin)}. There the tree rests mostly on those models, and on "
            "trends from other earthquakes."
        )
    if not findings.options.scenarios:
        yield (
            "Are these the right targets? None was given, so they are the usual ones for "
            f"{findings.usual.name} earthquakes. Take yours from a disaggregation."
        )


def events_near(findings: Findings, index: int) -> int | None:
    """How many earthquakes have a record near a target. None without magnitudes and distances."""
    data, target = findings.data, findings.completed[index]
    if not data or not {"magnitude", "distance"} <= data.predictors.keys():
        return None
    reach, aim = (
        np.hypot(r, NEAR_SOURCE_KM) for r in (data.predictors["distance"], target["rrup"])
    )
    near = np.abs(data.predictors["magnitude"] - target["magnitude"]) <= _NEAR_MAGNITUDE + 1e-9
    near &= np.abs(np.log(reach / aim)) <= np.log(_NEAR_FACTOR)
    near &= ~np.isnan(data.residuals).all(axis=(0, 1))
    return len(set(data.events().codes[near].tolist()))
