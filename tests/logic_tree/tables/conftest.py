import pytest

import epistree


@pytest.fixture(scope="package")
def hazard():
    options = {"models": ["BSSA14", "CY14"], "imts": ["PGA", "SA(0.2)", "SA(1.0)"], "folds": 0}
    return epistree.calibrate(epistree.EXAMPLE_FLATFILE, purpose="hazard", **options)
