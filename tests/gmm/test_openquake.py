import numpy as np
import pytest

from epistree.errors import InputError
from epistree.gmm.registry import BUILT_IN, get_model
from epistree.gmm.scenarios import Scenarios
from epistree.imt import PGA, PGV, sa
from tests.gmm.reference import PAIRS, random_rows
from tests.support import answer, codes

pytestmark = [pytest.mark.openquake, pytest.mark.filterwarnings("default")]

# OpenQuake rounds two of ASK14's coefficients at 7.5 s, and has no row for I14 at 0.04 s.
DIFFERENT = {("ASK14", sa(7.5)), ("I14", sa(0.04))}
SCENARIO = {"magnitude": 6.5, "rake": 0, "rjb": 20, "rrup": 21, "hypo_depth": 10, "vs30": 400}


@pytest.mark.parametrize("pair", PAIRS, ids=str)
def test_built_in_models_agree_with_the_engine_at_every_period(pair):
    ours, theirs = BUILT_IN[pair.ours], get_model(pair.theirs)
    imts = [
        i for i in ours.info.imts if theirs.info.supports(i) and (pair.ours, i) not in DIFFERENT
    ]
    assert len(imts) >= len(ours.info.imts) - 1
    scenarios = pair.scenarios(random_rows(1000))
    pair.check(ours.predict(scenarios, imts), vars(theirs.predict(scenarios, imts)))


@pytest.mark.parametrize(
    "name",
    ["BindiEtAl2014Rjb", "CauzziEtAl2014", "AbrahamsonEtAl2015SInter", "KothaEtAl2020ESHM20"],
)
def test_the_adapter_gives_the_engines_own_numbers(name):
    model, rows = get_model(name), [row | {"rhypo": row["rrup"] + 3} for row in random_rows(20)]
    from openquake.hazardlib import contexts, valid

    maker = contexts.simple_cmaker([valid.gsim(name)], ["PGA", "SA(0.23)"])
    context = maker.new_ctx(len(rows))
    context["mag"] = [row["magnitude"] for row in rows]
    if "vs30measured" in context.dtype.names:
        context["vs30measured"] = [row["vs30_measured"] for row in rows]
    for field in set(context.dtype.names) & set(rows[0]):
        context[field] = [row[field] for row in rows]
    expected = maker.get_mean_stds([context])[:, 0]
    found = model.predict(Scenarios.from_rows(rows), [PGA, sa(0.23)])
    found = [found.ln_median, found.sigma, found.tau, found.phi]
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_inputs_and_periods_are_declared():
    info = get_model("BindiEtAl2014Rjb").info
    assert set(info.required) == {"magnitude", "mechanism", "rjb", "vs30"}
    assert (info.periods[0], info.periods[-1]) == (0.02, 3)
    assert info.supports(PGV)


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("BindiEtAl2014Rbj", "Did you mean 'BindiEtAl2014Rjb'"),
        ("[BooreEtAl2014]\nsof = false", "Unknown model"),
        ("GMPETable", "needs parameters"),
        ("LanzanoEtAl2020_EC8", "siteclass"),
    ],
)
def test_unusable_names_are_refused(name, reason):
    with pytest.raises(InputError, match=reason) as caught:
        get_model(name, "models", 0)
    assert caught.value.path == ("models", 0)


def test_over_http_with_its_assumptions(client):
    body = {"models": ["AbrahamsonEtAl2015SInter"], "imts": ["PGA"], "scenarios": [SCENARIO]}
    assert codes(answer(client.post("/v1/gmms/predict", json=body))) == ["input_assumed"]
    assert answer(client.get("/v1/gmms"))["openquake_installed"]
