"""The figures of weights, branches, trees, pools and sensitivity."""

from collections.abc import Mapping
from statistics import fmean
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field

from epistree.aggregation.results import AggregateResult
from epistree.core.imt import parse_imt
from epistree.core.names import names_in
from epistree.core.views import MAX_IMTS, MAX_MODELS
from epistree.epistemic.results import BranchesResult
from epistree.errors import InputError, check_limit
from epistree.logic_tree.tree import LogicTree, imt_key
from epistree.portfolio.results import AnnualLoss, LossExceedance, PortfolioResult
from epistree.records.results import FileResiduals
from epistree.reporting import figures
from epistree.reporting import result_views as views
from epistree.reporting.figures.from_medians import of_scenario, targets_of
from epistree.reporting.figures.registry import MAX_PANELS, Choice, Index, Text, choose, figure
from epistree.reporting.tables import validation_of
from epistree.reporting.targets import in_words
from epistree.reporting.views import CalibrationView, ComparisonView, WeightsView, bounds
from epistree.saved.results import CalibrationResult, ImtCalibration
from epistree.sensitivity.results import SobolIndices, TreeImportance
from epistree.weighting.results import ComparisonResult, WeightsResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_LEAVES = 300

_WeightsImt = Annotated[Text, Field(description="Default: the weights that name no IMT.")]
_Label = Annotated[str, Field(max_length=80, description="The axis label, with its unit.")]


def _fitted_to(answer: CalibrationResult, *imts: ImtCalibration) -> str:
    """What was fitted and to how many records, at these IMTs or at all."""
    fewest, most = (pick(at.n_records for at in imts or answer.imts) for pick in (min, max))
    records = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
    return f"{answer.component.replace('_', '-').capitalize()} residuals of {records} records"


@figure("weights", WeightsView)
def pool_weights(answer: WeightsResult) -> "Figure":
    """The weights of one pool, as bars."""
    best = answer.best_single.sigma
    return figures.weights.pool_weights(answer.weights, answer.method, answer.sigma, best)


@figure("schemes", ComparisonView)
def schemes(answer: ComparisonResult) -> "Figure":
    """Each scheme's weights and sigma, at each level of correlation."""
    return figures.weights.schemes(
        {
            level.name: {name: (s.weights, s.sigma) for name, s in level.schemes.items()}
            for level in answer.levels
        }
    )


@figure("weights-by-period", CalibrationView)
def weights_by_period(answer: CalibrationResult) -> "Figure":
    """A calibration's weights at each IMT."""
    note = f"{figures.layout.method_name(answer.method)} weights. {_fitted_to(answer)}"
    return figures.weights.weights_by_period({at.imt: at.weights for at in answer.imts}, note)


@figure("weight-intervals", CalibrationView)
def weight_intervals(answer: CalibrationResult) -> "Figure":
    """Each model's weight by period, with its bootstrap band."""
    ends = {at.imt: bounds(at.intervals.weights) for at in answer.imts if at.intervals}
    if answer.bootstrap is None or len(ends) < len(answer.imts):
        message = "This calibration has no intervals. Calibrate with bootstrap, such as 200."
        raise InputError(message, "bootstrap")
    check_limit(len(answer.imts[0].models), MAX_PANELS, "models for one figure", "imts")
    by_imt = {at.imt: at.weights for at in answer.imts}
    return figures.weights.weight_intervals(by_imt, ends, answer.bootstrap.confidence)


@figure("sigma-by-period", CalibrationView)
def sigma_by_period(answer: CalibrationResult) -> "Figure":
    """The sigma of each model, and of their combination."""
    imts = answer.imts
    return figures.scores.sigma_by_period(
        {at.imt: at.sigma for at in imts},
        {model: [at.models[model].sigma for at in imts] for model in imts[0].models},
        {
            model: fmean(at.weights.get(model, 0) for at in imts)
            for model in names_in(at.weights for at in imts)
        },
        _fitted_to(answer),
    )


@figure("subsets", CalibrationView)
def subsets(answer: CalibrationResult) -> "Figure":
    """Sigma against the number of models."""
    if not answer.subsets:
        raise InputError("This calibration lists no subsets, so there is none to draw.", "subsets")
    best = [(subset.models, subset.mean_sigma, subset.proven) for subset in answer.subsets]
    return figures.scores.subsets(best, answer.recommended_size, _fitted_to(answer))


@figure("held-out", CalibrationView)
def held_out(answer: CalibrationResult) -> "Figure":
    """Each scheme's sigma on events that played no part in its weights."""
    found = validation_of(answer)
    gain = "of optimizing over the best simple scheme"
    if found.best_simple_method == "published":
        gain = "of the weights and the adjustment over the published models"
    note = (
        f"{_fitted_to(answer)}, in {found.folds:,} folds\nGain {gain}: "
        f"{figures.layout.number(found.gain_percent, 2)}% "
        f"(standard error {figures.layout.number(found.gain_standard_error_percent, 2)}%)"
    )
    return figures.scores.held_out(found.held_out_sigma, answer.method, note)


@figure("correlation", CalibrationView)
def correlation(answer: CalibrationResult, imt: Choice = None) -> "Figure":
    """The correlation of the models' residuals, at one IMT."""
    at = answer.imts[choose(imt and imt_key(imt), [at.imt for at in answer.imts], "imt")]
    return figures.scores.correlation(at.correlation, at.imt, _fitted_to(answer, at))


@figure("residuals", views.ResidualsView)
def residual_trends(answer: FileResiduals, imt: Choice = None) -> "Figure":
    """Each model's residuals against magnitude and distance, at one IMT."""
    imts = list(answer.residuals)
    imt = imts[choose(imt and imt_key(imt), imts, "imt")]
    return draw_residuals(answer.residuals[imt], answer.predictors, imt)


def draw_residuals(residuals: Mapping[str, Any], known: Mapping[str, Any], imt: str) -> "Figure":
    """`residuals` has a series for each model, and `known` one for each predictor."""
    check_limit(len(residuals), MAX_PANELS, "models for one figure", "residuals", imt)
    given = {name: np.array(known.get(name, []), float) for name in ("magnitude", "distance")}
    predictors = {name: values for name, values in given.items() if np.isfinite(values).any()}
    if not predictors:
        message = "These residuals have no magnitude or distance. Add such a column to the file."
        raise InputError(message, "predictors")
    by_model = {model: np.array(values, float) for model, values in residuals.items()}
    return figures.residuals.residual_trends(by_model, predictors, imt)


@figure("branches", views.BranchesView)
def branch_spectra(answer: BranchesResult, scenario: Index = 0) -> "Figure":
    """The spectra of one scenario's branches."""
    results = of_scenario(answer, scenario)
    check_limit(len(results), MAX_IMTS, "IMTs for one figure", "results")
    models = list(dict.fromkeys(branch.model for at in results for branch in at.branches))
    epsilons = sorted({branch.epsilon for branch in results[0].branches})
    check_limit(len(models), MAX_MODELS, "models for one figure", "results")
    cells = np.full((len(results), len(models), len(epsilons), 2), (np.nan, 0.0))
    for row, at in zip(cells, results, strict=True):
        for b in at.branches:
            row[models.index(b.model), epsilons.index(b.epsilon)] = b.median, b.weight
    spectra = figures.branches.Spectra(
        imts=[str(parse_imt(at.imt, "results")) for at in results],
        medians={model: cells[:, i, :, 0] for i, model in enumerate(models)},
        mean_weights={
            model: cells[:, i, :, 1].sum(axis=1).mean() for i, model in enumerate(models)
        },
        mean_ln_median=np.array([at.mean_ln_median for at in results]),
    )
    source = figures.layout.short(answer.sigma_mu_model or "as given")
    source += "" if results[0].adjustment is None else ", widened by the adjustment's error"
    note = f"sigma_mu {source}; rule {figures.layout.short(answer.rule)}"
    # An answer that the first release saved does not say its scenarios.
    words = in_words(targets_of(answer)[scenario]) if answer.scenarios else ""
    return figures.branches.branch_spectra(spectra, note, words)


@figure("logic-tree")
def logic_tree(
    answer: LogicTree, tectonic_region: Choice = None, imt: _WeightsImt = None
) -> "Figure":
    """One branch set of a logic tree."""
    sets = answer.to_tree().branch_sets
    index = choose(tectonic_region, [found.tectonic_region for found in sets], "tectonic_region")
    check_limit(len(sets[index].branches), MAX_LEAVES, "branches to draw", "branch_sets", index)
    if imt is not None and imt_key(imt) not in sets[index].weighted_imts:
        parse_imt(imt, "imt")
    others = f"One of {len(sets)} branch sets" if len(sets) > 1 else ""
    return figures.branches.logic_tree(sets[index], imt and imt_key(imt), others)


@figure("densities", views.AggregateView)
def pooled_densities(
    answer: AggregateResult, quantity: _Label = "Value (in the units of the inputs)"
) -> "Figure":
    """The pooled density, with those that went into it."""
    grid, linear = answer.grid, answer.method == "linear"
    name = "Linear pool" if linear else f"{answer.method.capitalize()} copula"
    others = {"Linear pool": None if linear else grid.linear_pdf, "Prior": grid.prior_pdf}
    references = {label: pdf for label, pdf in others.items() if pdf}
    note = f"Mean {answer.mean:.4g}, standard deviation {answer.sd:.3g}"
    pool = (name, grid.pdf)
    return figures.densities.pooled_densities(
        grid.x, pool, grid.input_pdfs, references, quantity, note
    )


@figure("sobol", views.SobolView, operation="draw_sobol_indices")
def sobol_bars(answer: SobolIndices) -> "Figure":
    """First-order and total indices, with their intervals."""
    return figures.sensitivity.sobol_bars(
        figures.sensitivity.Indices(answer.first_order, bounds(answer.first_order_interval or {})),
        figures.sensitivity.Indices(answer.total, bounds(answer.total_interval or {})),
        answer.confidence,
        answer.samples,
    )


@figure("importance", views.ImportanceView)
def importance_bars(answer: TreeImportance) -> "Figure":
    """Tree importance, with its noise floor."""
    return figures.sensitivity.importance_bars(
        answer.importance, answer.noise_floor, answer.negligible, answer.samples
    )


@figure("loss-curves", views.PortfolioView)
def loss_curves(answer: PortfolioResult) -> "Figure":
    """Loss-exceedance curves with their bands."""

    def curve(of: LossExceedance) -> figures.sensitivity.LossCurve:
        mean, lower, upper = np.array([of.mean, of.lower, of.upper])
        return figures.sensitivity.LossCurve(mean, lower, upper, of.noise_share)

    fixed = [(", ".join(case.inputs), curve(case.exceedance)) for case in answer.fixed]
    whole = answer.exceedance
    return figures.sensitivity.loss_curves(
        whole.loss_ratios, curve(whole), fixed, answer.confidence
    )


@figure("annual-loss", views.AnnualLossesView)
def annual_loss(answer: PortfolioResult) -> "Figure":
    """The distribution of average annual loss (Markhvida et al., figure 3)."""

    def shares(of: AnnualLoss) -> np.ndarray:
        return np.asarray(np.divide(of.values, answer.total_value))

    fixed = [(", ".join(case.inputs), shares(case.annual_loss)) for case in answer.fixed]
    return figures.sensitivity.loss_histograms(shares(answer.annual_loss), fixed)
