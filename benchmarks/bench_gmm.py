"""The five NGA-West2 models against pygmm, on the same scenarios and each model's every IMT."""

import logging
import warnings

import numpy as np

from benchmarks.harness import Row, seconds
from epistree.gmm.registry import BUILT_IN
from epistree.gmm.scenarios import Scenarios
from tests.gmm.reference import random_rows

RECORDS, PEER_RECORDS = 22_000, 500
PEERS = {
    "ASK14": "AbrahamsonSilvaKamai2014",
    "BSSA14": "BooreStewartSeyhanAtkinson2014",
    "CB14": "CampbellBozorgnia2014",
    "CY14": "ChiouYoungs2014",
    "I14": "Idriss2014",
}
KEYS = {
    "magnitude": "mag",
    "dip": "dip",
    "width": "width",
    "ztor": "depth_tor",
    "hypo_depth": "depth_hyp",
    "rjb": "dist_jb",
    "rrup": "dist_rup",
    "rx": "dist_x",
    "ry0": "dist_y0",
    "vs30": "v_s30",
    "z1pt0_km": "depth_1_0",
    "z2pt5_km": "depth_2_5",
}


def rows():
    import pygmm

    records = [row | {"rake": 90} for row in random_rows(RECORDS)]
    scenarios = Scenarios.from_rows(records)
    theirs = [
        pygmm.Scenario(
            mechanism="RS", on_hanging_wall=row["rx"] >= 0, **{KEYS[k]: row[k] for k in KEYS}
        )
        for row in records[:PEER_RECORDS]
    ]

    def run_ours():
        models = (BUILT_IN[name] for name in PEERS)
        return [model.predict(scenarios, model.info.imts).ln_median[0] for model in models]

    def run_peer():
        return [[getattr(pygmm, name)(one).pga for one in theirs] for name in PEERS.values()]

    # The peer is not charged for printing its warnings about ranges.
    logging.disable(logging.WARNING)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        gaps = np.abs(np.log(run_peer()) - np.array(run_ours())[:, :PEER_RECORDS])
        peer = seconds(run_peer) / PEER_RECORDS
    logging.disable(logging.NOTSET)
    # pygmm does not cap Vs30 in I14.
    if (gap := gaps[:, scenarios.number("vs30")[:PEER_RECORDS] < 1200].max()) > 1e-3:
        raise RuntimeError(f"ln PGA differs from pygmm's by {gap:.3g}")
    ours = seconds(run_ours) / RECORDS
    detail = (
        f"{ours * 1e6:.1f} us a record on {RECORDS:,}, against {peer * 1e6:.0f} us on "
        f"{PEER_RECORDS}; medians and sigmas at every tabulated IMT"
    )
    yield Row("Five NGA-West2 models against pygmm", peer / ours, "times", detail, at_least=50)
