import pytest

from tests.support import answer, codes, refusal

# Kwak, Seyhan and Kishida (2018), Table 2.
JAPAN = {
    "sigmas": [0.432, 0.41, 0.422],
    "correlation": [[1, 0.865, 0.666], [0.865, 1, 0.662], [0.666, 0.662, 1]],
}
CALIFORNIA = {
    "sigmas": [0.443, 0.426, 0.312],
    "correlation": [[1, 0.862, 0.726], [0.862, 1, 0.776], [0.726, 0.776, 1]],
}
PAIR = {"sigmas": [0.3, 0.4], "correlation": 0}


@pytest.mark.parametrize(
    ("problem", "method", "weights", "sigma"),
    [  # from R's quadprog, and by hand
        (JAPAN, "optimized", [0.11152, 0.45184, 0.43664], 0.37822),
        (JAPAN, "equal", [1 / 3] * 3, 0.38168),
        (JAPAN, "inverse_variance", [0.31664, 0.35153, 0.33183], 0.38136),
        (JAPAN, "best_single", [0, 1, 0], 0.41),
        (CALIFORNIA, "optimized", [0, 0, 1], 0.312),
        ({**PAIR, "bias": [0.4, 0.3]}, "inverse_mse", [0.5, 0.5], 0.25),
        ({**PAIR, "max_weight": 0.5}, "optimized", [0.5, 0.5], 0.25),
        ({"covariance": [[0.09, 0], [0, 0.16]]}, "monte_carlo", [0.64, 0.36], 0.24),
    ],
)
def test_weights(client, problem, method, weights, sigma):
    result = answer(client.post("/v1/weights", json={**problem, "method": method}))
    assert list(result["weights"].values()) == pytest.approx(weights, abs=2e-5)
    assert result["sigma"] == pytest.approx(sigma, abs=1e-5)


def test_unknown_correlation_gives_a_range_and_no_sigma(client):
    result = answer(client.post("/v1/weights", json={"sigmas": [0.3, 0.4]}))
    assert (result["method"], result["sigma"]) == ("inverse_variance", None)
    assert result["sigma_range"] == pytest.approx({"uncorrelated": 0.24, "fully_correlated": 0.336})
    assert codes(result) == ["correlation_unknown"]


def test_a_large_repair_needs_consent(client):
    problem = {"sigmas": [1, 1, 1], "correlation": -0.9}
    assert "allow_large_repair" in refusal(client.post("/v1/weights", json=problem))["detail"]
    result = answer(client.post("/v1/weights", json={**problem, "allow_large_repair": True}))
    assert "covariance_repaired" in codes(result)
    assert list(result["weights"].values()) == pytest.approx([1 / 3] * 3)


@pytest.mark.parametrize(
    ("problem", "pointer", "words"),
    [
        ({}, "/sigmas", "covariance"),
        ({"covariance": [[1, 0.2], [0.2]]}, "/covariance/1", "square"),
        ({"covariance": [[1, 0.2], [0.7, 1]]}, "/covariance/0/1", "symmetric"),
        ({"covariance": [[1, 0], [0, -1]]}, "/covariance/1/1", "positive"),
        ({"covariance": [[1, 1e308], [1e308, 1]]}, "/covariance/0/1", "correlation"),
        ({"covariance": [[1]], "sigmas": [1]}, "/sigmas", "not both"),
        ({"sigmas": [0.3, 0]}, "/sigmas/1", "positive"),
        ({"sigmas": [0.3, True]}, "/sigmas/1", "number"),
        ({**PAIR, "correlation": [[1, "x"], [0, 1]]}, "/correlation/0/1", "number"),
        ({**PAIR, "correlation": [[0.09, 0], [0, 0.16]]}, "/correlation/0/0", "diagonal"),
        ({**PAIR, "correlation": [[1]]}, "/correlation", "2 sigmas"),
        ({**PAIR, "correlation": 1.2}, "/correlation", "-1 and 1"),
        ({**PAIR, "corelation": 0.5}, "/corelation", "Unknown field"),
        ({**PAIR, "models": ["A", "A"]}, "/models", "'A'"),
        ({**PAIR, "bias": [0.1]}, "/bias", "one a model"),
        ({**PAIR, "method": "inverse_mse"}, "/bias", "needs"),
        ({"sigmas": [1, 2], "method": "optimized"}, "/correlation", "needs"),
        ({**PAIR, "method": "equal", "min_weight": 0.1}, "/min_weight", "optimizes"),
        ({**PAIR, "min_weight": 0.6}, "/min_weight", "1.2"),
        ({**PAIR, "max_weight": 0.4}, "/max_weight", "0.8"),
        ({**PAIR, "max_weight": {"model1": 0.4}}, "/max_weight/model1", "mean 'model_1'"),
        ({**PAIR, "groups": [{"models": ["x"]}]}, "/groups/0/models/0", "Unknown model"),
        (
            {**PAIR, "max_weight": 0.6, "groups": [{"models": ["model_1"], "min_weight": 0.7}]},
            "/groups/0",
            "between 0.4 and 0.6",
        ),
    ],
)
def test_bad_input_is_named(client, problem, pointer, words):
    (fault,) = refusal(client.post("/v1/weights", json=problem))["errors"]
    assert fault["pointer"] == pointer
    assert words in fault["detail"]


def test_compare_repeats_the_papers_study(client):
    result = answer(client.post("/v1/weights/compare", json=JAPAN))
    levels = {level["name"]: level["schemes"] for level in result["levels"]}
    assert list(levels) == ["known", "low", "medium", "high", "mixed"]
    assert result["recommendation"]["method"] == "optimized"
    # The paper finds the schemes alike at each uniform level, and about 6% apart at the mixed one.
    assert max(levels[name]["equal"]["excess_percent"] for name in ("low", "medium", "high")) < 0.5
    assert levels["mixed"]["equal"]["excess_percent"] == pytest.approx(6, abs=1)


@pytest.mark.parametrize(
    ("region", "expected", "method"),
    [
        (JAPAN, None, "equal"),
        (CALIFORNIA, None, "inverse_variance"),
        (CALIFORNIA, "low", "inverse_variance"),
        (CALIFORNIA, "high", "best_single"),
    ],
)
def test_compare_gives_the_papers_advice(client, region, expected, method):
    body = {"sigmas": region["sigmas"], "expected_correlation": expected}
    advice = answer(client.post("/v1/weights/compare", json=body))["recommendation"]
    assert advice["method"] == method
    assert method in advice["reason"]


def test_compare_takes_the_callers_own_levels(client):
    body = {"sigmas": [0.3, 0.4], "assumed_correlations": {"none": 0}}
    own = answer(client.post("/v1/weights/compare", json=body))["levels"][-1]
    assert (own["name"], own["schemes"]["optimized"]["sigma"]) == ("none", pytest.approx(0.24))
    body["assumed_correlations"] = {"mine": [[1, 0.1], [0.2, 1]]}
    problem = refusal(client.post("/v1/weights/compare", json=body))
    assert problem["errors"][0]["pointer"] == "/assumed_correlations/mine/0/1"


def test_a_bad_problem_does_not_fail_the_batch(client):
    problems = [{"sigmas": "x"}, PAIR, {"sigmas": [-1]}, 7]
    result = answer(client.post("/v1/weights/batch", json={"problems": problems}))
    wrong_type, good, negative, no_object = result["results"]
    assert good["result"]["sigma"] == pytest.approx(0.24)
    assert wrong_type["error"]["errors"][0]["pointer"] == "/problems/0/sigmas"
    assert negative["error"]["errors"][0]["pointer"] == "/problems/2/sigmas/0"
    assert no_object["error"]["status"] == 422
    assert codes(result) == ["problems_failed"]


def test_samples_without_monte_carlo_are_pointed_out(client):
    assert codes(answer(client.post("/v1/weights", json=PAIR | {"samples": 5}))) == [
        "option_unused"
    ]


def test_a_batch_of_many_large_pools_is_refused(client):
    problems = [{"sigmas": [0.5] * 200, "correlation": 0.5}] * 251
    problem = refusal(client.post("/v1/weights/batch", json={"problems": problems}), 413)
    assert "models squared" in problem["detail"]
