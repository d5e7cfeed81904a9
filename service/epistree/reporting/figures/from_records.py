"""The figures of the records, and of how the models fit them before and after a calibration."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from epistree.errors import InputError
from epistree.logic_tree.tree import imt_key
from epistree.records.results import FileResiduals
from epistree.reporting import figures
from epistree.reporting.calibrated_records import CalibratedRecords, RecordsAndCalibration
from epistree.reporting.figures.registry import Choice, choose, figure
from epistree.reporting.result_views import ResidualsView
from epistree.reporting.views import CalibrationView
from epistree.saved.results import CalibrationResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SCORES = {"llh": "LLH (bits)", "multivariate_llh": "Multivariate\nLLH (bits)", "edr": "EDR"}
_LARGE, _FEWEST_LARGE = 5, 20
_Magnitude = Annotated[float | None, Field(ge=0, le=10, description="Of a target to mark.")]
_Distance = Annotated[float | None, Field(ge=0, le=2000, description="Its Rrup, km.")]


@figure("records", ResidualsView)
def records(
    answer: FileResiduals, magnitude: _Magnitude = None, distance: _Distance = None
) -> "Figure":
    """Where the records lie in magnitude and distance, with a target scenario marked."""
    if (magnitude is None) != (distance is None):
        raise InputError("A target needs both magnitude and distance.", "magnitude")
    targets = [] if magnitude is None or distance is None else [(magnitude, distance)]
    predictors = {name: np.array(values, float) for name, values in answer.predictors.items()}
    return figures.residuals.coverage(predictors, targets)


@figure("residual-terms")
def residual_terms(answer: RecordsAndCalibration, imt: Choice = None) -> "Figure":
    """Event terms, station terms and within-event residuals, before and after a calibration."""
    return draw_terms(answer.joined(), imt)


@figure("bias-by-period")
def bias_by_period(answer: RecordsAndCalibration) -> "Figure":
    """The bias of each published model, and of the calibrated combination."""
    return draw_bias(answer.joined())


@figure("sigma-parts")
def sigma_parts(answer: RecordsAndCalibration) -> "Figure":
    """Total, between-event and within-event sigma by period (Jang et al. 2023, figure 5)."""
    return draw_sigmas(answer.joined())


def draw_terms(found: CalibratedRecords, imt: str | None) -> "Figure":
    row = choose(imt and imt_key(imt), found.data.imts, "imt")
    if not (terms := found.terms(row)):
        message = "These records have no magnitude, distance or Vs30 that varies."
        raise InputError(message, "records")
    return figures.residuals.before_and_after(terms, found.data.imts[row], found.correction)


def draw_bias(found: CalibratedRecords) -> "Figure":
    note = "Mean ln(observed / predicted). Above 0, a model predicts too little"
    panels = {"Bias (ln)": found.fit.bias}
    return _by_period(found, panels, "Bias by period", note, zero=True)


def draw_sigmas(found: CalibratedRecords) -> "Figure":
    parts = {"Between\nevents, tau": found.fit.tau, "Within\nevents, phi": found.fit.phi}
    panels = {"Total sigma": found.sigmas}
    panels |= {label: values for label, values in parts.items() if np.isfinite(values).any()}
    note = "In natural-log units, on the fitted records"
    note += "" if len(panels) > 1 else "\nNo event has two records, so tau and phi are unknown"
    return _by_period(found, panels, "Sigma by period", note)


def draw_scatter(found: CalibratedRecords, is_corrected: bool) -> "Figure":
    """The sigma that the tree gives the records, beside their root mean square residual."""
    sigmas, residuals = found.data.sigmas, found.pooled[int(is_corrected)]
    variances = np.nan if sigmas is None else np.vecmat(found.weights, sigmas**2)
    known, panels = ~np.isnan(variances + residuals), dict[str, np.ndarray]()
    if not known.any():
        raise InputError("These residuals come without the models' own sigmas.", "records")
    is_large = found.data.predictors.get("magnitude", np.nan) >= _LARGE
    for label, chosen in (("All records", known), (f"M {_LARGE} and up", known & is_large)):
        counts = chosen.sum(axis=1)
        if not panels or _FEWEST_LARGE <= counts.max() < known.sum(axis=1).max():
            sums = [np.where(chosen, one, 0).sum(axis=1) for one in (variances, residuals**2)]
            panels[label] = np.sqrt(sums / np.where(counts, counts, np.nan)).T
    title, note = "The tree's sigma and the records' scatter", "In natural-log units"
    lines = ["The tree's sigma", "The records' scatter"]
    return figures.scores.by_period(found.data.imts, lines, panels, title, note)


def draw_sources(found: CalibratedRecords, imts: Sequence[str], is_corrected: bool) -> "Figure":
    rows = {imt: found.data.imts.index(imt) for imt in imts}
    terms = {imt: found.event_terms(row)[int(is_corrected)] for imt, row in rows.items()}
    medians = "calibrated" if is_corrected else "published"
    return figures.earthquakes.by_source(found.earthquakes, terms, medians)


def _by_period(
    found: CalibratedRecords, panels: dict[str, np.ndarray], title: str, note: str, **more: bool
) -> "Figure":
    imts, models = found.data.imts, found.data.models
    return figures.scores.by_period(imts, models, panels, title, note, **more)


@figure("scores", CalibrationView)
def scores(answer: CalibrationResult) -> "Figure":
    """Each model's LLH, multivariate LLH and EDR, by period."""
    models = list(answer.imts[0].models)
    panels = {
        label: np.array(
            [[getattr(at.models[m], name) for m in models] for at in answer.imts], float
        )
        for name, label in _SCORES.items()
    }
    if not (known := {label: v for label, v in panels.items() if np.isfinite(v).any()}):
        raise InputError("Scores need the models' own sigmas, which these residuals lack.", "imts")
    note = "After the adjustment" if answer.purpose == "hazard" else "Of the models as published"
    imts = [at.imt for at in answer.imts]
    return figures.scores.by_period(imts, models, known, "Scores", f"{note}. Lower is better")
