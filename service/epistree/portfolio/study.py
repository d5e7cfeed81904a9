"""The whole study: losses, both rankings, and what fixing inputs does (Markhvida et al.)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.notices import Notice
from epistree.core.progress import Progress, silent
from epistree.errors import InputError, check_limit, inside
from epistree.portfolio import hazus
from epistree.portfolio.annual_loss import annual_loss_ratios
from epistree.portfolio.exposure import Building, Exposure, Fragility, RepairCost, make_exposure
from epistree.portfolio.hazard import Hazard
from epistree.portfolio.importance import rank_by_trees
from epistree.portfolio.results import FixedCase, PortfolioResult
from epistree.portfolio.ruptures import Rupture
from epistree.portfolio.simulation import Simulated, check_size, simulate
from epistree.portfolio.summaries import (
    band_notices,
    check_simulation,
    summarize_curves,
    summarize_losses,
)
from epistree.portfolio.tail_effects import tail_effects, tail_notices
from epistree.portfolio.uncertainty import (
    Draws,
    FixedValue,
    Uncertainty,
    fix,
    fixed_notices,
    make_inputs,
)
from epistree.portfolio.workers import Workers
from epistree.sensitivity.design import make_design
from epistree.sensitivity.effects import LEAST_SHARE
from epistree.sensitivity.results import Estimator
from epistree.sensitivity.sobol import sobol_indices

MAX_DRAWN_CLASSES = 500_000
DEFAULT_CV = 0.2
DEFAULT_LOSS_RATIOS = tuple(float(f"{10 ** (step / 12 - 3):.3g}") for step in range(36))

# Callers cannot act on these: the study makes its own design, with the paper's 1,000 samples.
_NOT_FOR_CALLERS = ("samples_not_power_of_two", "inconsistent_outputs", "outputs_unrelated")


@dataclass(frozen=True)
class Study:
    """What to study. The fields are named as in a request; tables default to HAZUS."""

    buildings: Sequence[Building]
    ruptures: Sequence[Rupture]
    fragility: Sequence[Fragility] | None = None
    repair_costs: Sequence[RepairCost] | None = None
    region: str | None = None
    uncertainty: Uncertainty = field(default_factory=Uncertainty)
    fixed: Sequence[Mapping[str, FixedValue]] = ()
    loss_ratios: Sequence[float] = DEFAULT_LOSS_RATIOS
    samples: int = 1000
    fields: int = 300
    estimator: Estimator = "saltelli_2010"
    confidence: float = 0.95
    seed: int = 0


def run_study(study: Study, workers: Workers, progress: Progress = silent) -> PortfolioResult:
    """Run the study. Sobol' indices use the closed form on the whole design; all else, matrix A."""
    uncertainty, levels = study.uncertainty, _levels(study.loss_ratios)
    sizes = len(study.buildings), len(study.ruptures), study.samples, study.fields
    check_size(*sizes, 1 + len(study.fixed))
    if uncertainty.unknown_classes == "one_each":
        drawn = len(study.buildings) * study.samples
        check_limit(drawn, MAX_DRAWN_CLASSES, "buildings x samples for one_each", "samples")
    exposure, notices = _exposure(study)
    inputs, input_notices = make_inputs(uncertainty, exposure)
    hazard = Hazard(
        study.buildings,
        study.ruptures,
        uncertainty.models,
        uncertainty.sigma_mu_model,
        study.region,
    )
    design = make_design(inputs, study.samples, seed=study.seed, progress=progress)
    cases = [design.a]
    for place, values in enumerate(study.fixed):
        with inside("fixed", place):
            cases.append(fix(design.a, values, uncertainty, exposure))

    # The quick closed form comes first, so that any fault shows before the long simulation.
    matrices = [*design.matrices(), *cases[1:]]
    stacked = {name: np.concatenate([draws[name] for draws in matrices]) for name in inputs}
    ratios = annual_loss_ratios(exposure, hazard, stacked, workers, progress)
    y_a, y_b, *rest = exposure.total_value * ratios.reshape(len(matrices), -1)
    y_c, y_fixed = dict(zip(inputs, rest, strict=False)), rest[len(inputs) :]
    _check_varies(y_a)
    sobol = sobol_indices(
        y_a,
        y_b,
        y_c,
        study.estimator,
        confidence=study.confidence,
        seed=study.seed,
        progress=progress,
    )

    def simulated(of: Sequence[Draws]) -> Simulated:
        return simulate(exposure, hazard, of, levels, study.fields, study.seed, workers, progress)

    found = simulated(cases)
    # The range is ordered by its value, and any other input by its effect on the annual loss.
    scales = {
        name: column if name == "correlation_range" else y_c[name] - y_b
        for name, column in design.a.items()
        if sobol.total[name] < LEAST_SHARE and np.ptp(column, axis=0).any()
    }
    in_tail = tail_effects(design.a, scales, levels, lambda held: simulated(held).rates)
    trees, curve_trees, tree_notices = rank_by_trees(
        _by_value(design.a, exposure),
        y_a,
        -np.expm1(-found.rates[0]),
        levels,
        sobol.total,
        study.seed,
        progress,
        in_tail,
    )
    check, noise = check_simulation(y_a, exposure.total_value * found.annual_loss[0])
    losses = [summarize_losses(values, study.confidence) for values in (y_a, *y_fixed)]
    bands = [
        summarize_curves(levels, *case, study.confidence)
        for case in zip(found.rates, found.noise, strict=True)
    ]

    notices += [*input_notices, *fixed_notices(study.fixed), *hazard.warnings]
    notices += [
        *sobol.warnings,
        *tree_notices,
        *tail_notices(in_tail),
        *noise,
        *band_notices(bands),
    ]
    return PortfolioResult(
        total_value=exposure.total_value,
        confidence=study.confidence,
        unknown_classes=uncertainty.unknown_classes,
        annual_loss=losses[0],
        exceedance=bands[0],
        sobol=sobol,
        trees=trees,
        exceedance_trees=curve_trees,
        tail_effects=in_tail,
        fixed=[
            FixedCase(
                inputs=list(values),
                annual_loss=loss,
                exceedance=band,
                sd_ratio=loss.sd / losses[0].sd,
            )
            for values, loss, band in zip(study.fixed, losses[1:], bands[1:], strict=True)
        ],
        simulation_check=check,
        warnings=tuple(n for n in dict.fromkeys(notices) if n.code not in _NOT_FOR_CALLERS),
    )


def _by_value(draws: Draws, exposure: Exposure) -> Draws:
    """The draws for the trees, with each class's share of the value in place of drawn classes."""
    return draws | {
        name: exposure.value_shares @ classes.chances(draws[name])
        for name, classes in exposure.classes.items()
        if classes.drawn_in(draws[name])
    }


def _levels(loss_ratios: Sequence[float]) -> Floats:
    levels = np.array(loss_ratios, float)
    if (falls := np.diff(levels) <= 0).any():
        raise InputError("List these in rising order.", "loss_ratios", int(falls.argmax()) + 1)
    return levels


def _exposure(study: Study) -> tuple[Exposure, list[Notice]]:
    cv = study.uncertainty.repair_cost_cv
    fragility = study.fragility or hazus.FRAGILITY
    if study.repair_costs is None and len(fragility[0].medians) != len(hazus.FRAGILITY[0].medians):
        raise InputError(
            "The default repair costs are for the four damage states of HAZUS. Give ratios for "
            "the states of your fragility functions.",
            "repair_costs",
        )
    notices = []
    if missing := [name for name in ("fragility", "repair_costs") if getattr(study, name) is None]:
        message = (
            f"The HAZUS figures for low-rise buildings in the United States stand in for "
            f"{' and '.join(missing)}. Send your own tables for other buildings."
        )
        notices.append(Notice("tables_assumed", message))
    if cv is None:
        message = (
            f"The repair ratios' coefficient of variation is taken as {DEFAULT_CV}, a round figure "
            "of our own. The rank of repair_cost depends on it: set repair_cost_cv."
        )
        notices.append(Notice("repair_cost_cv_assumed", message))
    exposure = make_exposure(
        study.buildings,
        fragility,
        study.repair_costs or hazus.REPAIR_COSTS,
        study.uncertainty.beta_epistemic,
        DEFAULT_CV if cv is None else cv,
    )
    return exposure, notices


def _check_varies(losses: Floats) -> None:
    if losses.max() < 1e-100 or np.ptp(losses) < 1e-9 * losses.max():
        raise InputError(
            f"The average annual loss is {losses.max():.3g} in every sample, so there is nothing "
            "to rank. Check the rates, the coordinates, the repair ratios, and that the fragility "
            "medians are in g."
        )
