"""The whole Ridgecrest flatfile with the purpose hazard, against a plain calibration of it."""

from benchmarks.bench_flatfile import calibrate, repeated, tenfold_row
from benchmarks.harness import Row, in_turns, peak_megabytes
from tests.support import serving


def serve_once(times):
    with serving() as client:
        calibrate(client, repeated(times), purpose="hazard")


def rows():
    once = repeated(1)
    with serving() as client:
        assert calibrate(client, once, purpose="hazard")["validation"]["largest_events"]
        plain, ours = in_turns(
            lambda: calibrate(client, once),
            lambda: calibrate(client, once, purpose="hazard"),
            turns=5,
        )
        tenfold = tenfold_row(client, purpose="hazard")
    what = "The whole flatfile for hazard, with validation, over a plain calibration"
    yield Row(what, ours / plain, "times", f"{ours:.1f} s against {plain:.2f} s", at_most=4)
    memory = peak_megabytes(serve_once, 1)
    yield Row("The same, peak memory", memory, "MB", "service and client together", at_most=700)
    yield tenfold
