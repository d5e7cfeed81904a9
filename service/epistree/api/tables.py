"""From an answer to the rows of its table. The first row is the header."""

from collections.abc import Iterator

from epistree.api.schemas.result_views import BranchesView
from epistree.api.schemas.weight_views import CalibrationView, ComparisonView, FitView, WeightsView
from epistree.epistemic.ensemble import names_in

Rows = Iterator[list[object]]

_FIT = list(FitView.model_fields)


def pool_weights(answer: WeightsView) -> Rows:
    yield ["model", "weight"]
    yield from ([model, weight] for model, weight in answer.weights.items())


def schemes(answer: ComparisonView) -> Rows:
    models = names_in(s.weights for level in answer.levels for s in level.schemes.values())
    yield ["correlation", "method", "sigma", "excess_percent", *(f"weight {m}" for m in models)]
    for level in answer.levels:
        for method, scheme in level.schemes.items():
            weights = (scheme.weights[model] for model in models)
            yield [level.name, method, scheme.sigma, scheme.excess_percent, *weights]


def weights_by_period(answer: CalibrationView) -> Rows:
    """The selected models' weights, and the blended model's fit."""
    models = names_in(at.weights for at in answer.imts)
    yield ["imt", *(f"weight {model}" for model in models), "n_events", *_FIT]
    for at in answer.imts:
        weights = (at.weights.get(model, 0.0) for model in models)
        yield [at.imt, *weights, at.n_events, *(getattr(at, name) for name in _FIT)]


def model_fits(answer: CalibrationView) -> Rows:
    """Every candidate at every IMT. One that was not selected has a blank weight."""
    fields = [*_FIT, "llh", "edr"]
    yield ["imt", "model", "weight", "weight_lower", "weight_upper", *fields]
    for at in answer.imts:
        for model, fit in at.models.items():
            interval = at.intervals.weights[model] if at.intervals else None
            ends = (interval.lower, interval.upper) if interval else (None, None)
            yield [at.imt, model, at.weights.get(model), *ends, *(getattr(fit, f) for f in fields)]


def subsets(answer: CalibrationView) -> Rows:
    yield ["size", "models", "mean_sigma", "excess_percent", "proven"]
    for best in answer.subsets:
        yield [best.size, "; ".join(best.models), best.mean_sigma, best.excess_percent, best.proven]


def held_out(answer: CalibrationView) -> Rows:
    mean = answer.validation_or_refuse().held_out_sigma
    yield ["imt", *mean]
    for at in answer.imts:
        yield [at.imt, *((at.held_out_sigma or {}).get(method) for method in mean)]
    yield ["mean", *mean.values()]


def correlation(answer: CalibrationView) -> Rows:
    models = list(answer.imts[0].models)
    yield ["imt", "model", *models]
    for at in answer.imts:
        yield from ([at.imt, a, *(at.correlation[a][b] for b in models)] for a in models)


def branches(answer: BranchesView) -> Rows:
    yield ["scenario", "imt", "model", "epsilon", "weight", "median", "units", "sigma_mu"]
    for at in answer.results:
        units = "cm/s" if at.imt == "PGV" else "g"
        for b in at.branches:
            yield [at.scenario, at.imt, b.model, b.epsilon, b.weight, b.median, units, at.sigma_mu]
