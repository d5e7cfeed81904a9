"""The one rule that decides whether held-out evidence supports a change.

The change may be optimized weights, a calibration's medians, or a tree's new weights. Each has two
tests: on all events by folds, and on data unlike the fitted ones (the largest events, or new
stations). The first must show a clear gain. What the second must show depends on the change.
"""

from dataclasses import dataclass
from typing import Literal

from epistree.residuals.folds import Gain

Burden = Literal["no_real_loss", "no_loss", "clear_gain"]
"""What the second test must show.

- `no_real_loss`: no loss beyond its standard error. For a change that is damped beyond the records.
- `no_loss`: no loss at all, and it must have been run. For a constant bias, which is not damped.
- `clear_gain`: a gain beyond chance. For weights that may have learned the stations.
"""

_ROUNDING = 1e-7


@dataclass(frozen=True)
class Verdict:
    overall: Gain
    elsewhere: Gain | None
    burden: Burden

    @property
    def loses(self) -> bool:
        return self.overall.size <= _ROUNDING

    @property
    def fails_elsewhere(self) -> bool:
        if (gain := self.elsewhere) is None:
            return False
        if self.burden == "clear_gain":
            return not (gain.size > 0 and gain.is_clear)
        return -gain.size > (gain.standard_error if self.burden == "no_real_loss" else 0)

    @property
    def is_for(self) -> bool:
        untested = self.burden == "no_loss" and self.elsewhere is None
        return self.overall.is_clear and not (self.loses or self.fails_elsewhere or untested)
