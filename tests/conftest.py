import os
from pathlib import Path

import pytest
from hypothesis import settings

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
