import os
from pathlib import Path

import pytest
from hypothesis import settings

from epistree.core.notices import WARNINGS, Notice

pytest.register_assert_rewrite("tests.support")

from tests.support import serving  # noqa: E402

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def client():
    with serving() as client:
        yield client


@pytest.fixture(scope="session")
def real_data():
    """Real files that may not be redistributed."""
    folder = os.environ.get("EPISTREE_TEST_DATA")
    if not folder:
        pytest.skip("EPISTREE_TEST_DATA is not set")
    return Path(folder)


@pytest.fixture(scope="session", autouse=True)
def only_known_warnings():
    """A code that is built at run time cannot be checked in the source, so it is checked here."""
    make, unknown = Notice.__init__, set()

    def watched(self, code, *rest, **named):
        if code not in WARNINGS:
            unknown.add(code)
        make(self, code, *rest, **named)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Notice, "__init__", watched)
        yield
    assert not unknown, "Add these codes to core/warnings.csv"
