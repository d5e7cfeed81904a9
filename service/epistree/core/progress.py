"""How long work reports progress, and learns that it should stop."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Takes a stage's name and the fraction of it that is done. May raise `CancelledError`."""


def silent(stage: str, fraction: float) -> None:
    """The default: report to nobody."""


def steady(progress: Progress, stage: str, fraction: float) -> Progress:
    """Report one step now. The result repeats it, so that inner work can stop without showing."""
    progress(stage, fraction)
    return lambda _stage, _fraction: progress(stage, fraction)
