"""Several models on the same scenarios."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from epistree.core.imt import Imt
from epistree.core.notices import Notice
from epistree.core.progress import Progress, silent
from epistree.errors import check_limit
from epistree.gmm.model import GroundMotionModel, Prediction
from epistree.scenarios.consistency import geometry_notices
from epistree.scenarios.scenarios import Scenarios

MAX_PREDICTIONS = 500_000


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
