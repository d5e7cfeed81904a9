"""Several models on the same scenarios."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from epistree.errors import check_limit
from epistree.gmm.info import count_of
from epistree.gmm.model import GroundMotionModel, Prediction
from epistree.gmm.scenarios import Scenarios
from epistree.imt import Imt
from epistree.notices import Notice
from epistree.progress import Progress, silent

MAX_PREDICTIONS = 500_000

# Distances in flatfiles come from several sources and disagree a little.
_SLACK_KM = 1.0
_NEVER_SHORTER = (
    ("rrup", "rjb"),
    ("rrup", "ztor"),
    ("rhypo", "rrup"),
    ("rhypo", "repi"),
    ("rhypo", "hypo_depth"),
    ("repi", "rjb"),
    ("hypo_depth", "ztor"),
)


@dataclass(frozen=True)
class Predictions:
    by_model: Mapping[str, Prediction]
    warnings: tuple[Notice, ...]


def predict_all(
    models: Sequence[GroundMotionModel],
    scenarios: Scenarios,
    imts: Sequence[Imt],
    progress: Progress = silent,
) -> Predictions:
    """Every model's prediction, with warnings also for geometry that cannot be."""
    count = len(models) * len(imts) * scenarios.size
    check_limit(count, MAX_PREDICTIONS, "predictions (models x IMTs x scenarios)", "scenarios")
    by_model = {model.info.name: model.predict(scenarios, imts, progress) for model in models}
    warnings = [notice for prediction in by_model.values() for notice in prediction.warnings]
    return Predictions(by_model, (*geometry_notices(scenarios), *warnings))


def geometry_notices(scenarios: Scenarios) -> tuple[Notice, ...]:
    """Warn where one distance or depth is clearly less than another that bounds it."""
    return tuple(
        Notice(
            "inconsistent_geometry",
            f"{longer} is less than {shorter}, which no rupture allows ({count_of(wrong)}, first "
            f"in scenario {wrong.argmax()}). The values were used as given.",
        )
        for longer, shorter in _NEVER_SHORTER
        if (wrong := scenarios.number(longer) < scenarios.number(shorter) - _SLACK_KM).any()
    )
