"""The whole Ridgecrest flatfile with the purpose hazard, against a plain calibration of it."""

from benchmarks.bench_flatfile import calibrate, repeated
from benchmarks.harness import Row, peak_megabytes, seconds
from tests.support import serving


def serve_once(times):
    with serving() as client:
        calibrate(client, repeated(times), purpose="hazard")


def rows():
    once, tenfold = repeated(1), repeated(10)
    with serving() as client:
        assert calibrate(client, once, purpose="hazard")["validation"]["largest_events"]
        plain = seconds(lambda: calibrate(client, once))
        ours = seconds(lambda: calibrate(client, once, purpose="hazard"))
        ours_tenfold = seconds(lambda: calibrate(client, tenfold, purpose="hazard"), repeats=2)
    what = "The whole flatfile for hazard, with validation, over a plain calibration"
    yield Row(what, ours / plain, "times", f"{ours:.1f} s against {plain:.2f} s", at_most=4)
    memory = peak_megabytes(serve_once, 1)
    yield Row("The same, peak memory", memory, "MB", "service and client together", at_most=700)
    detail = f"{ours_tenfold:.0f} s against {ours:.1f} s"
    yield Row("Ten times the records, time", ours_tenfold / ours, "times", detail, at_most=12)
