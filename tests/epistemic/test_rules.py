import numpy as np
import pytest

from epistree.epistemic.rules import RULES


@pytest.mark.parametrize("points", [3, 5])
def test_gauss_hermite_matches_numpy(points):
    nodes, weights = np.polynomial.hermite_e.hermegauss(points)
    rule = RULES[f"gauss_hermite_{points}"]
    assert rule.epsilons == pytest.approx(nodes, abs=1e-14)
    assert rule.weights == pytest.approx(weights / weights.sum(), abs=1e-14)


@pytest.mark.parametrize("rule", RULES.values(), ids=RULES)
def test_every_rule_is_nearly_standard_normal(rule):
    moments = [np.dot(rule.weights, np.power(rule.epsilons, k)) for k in range(3)]
    assert moments[:2] == pytest.approx([1, 0], abs=1e-15)
    assert moments[2] == pytest.approx(1, abs=0.015)
