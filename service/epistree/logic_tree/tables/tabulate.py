"""Evaluates every branch on a grid, and writes the files.

Each table runs over its model's own distance. So a model that reads one distance and no geometry is
exact for any rupture of a job, and the others for the scenario's.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from zlib import crc32

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.names import listing
from epistree.core.notices import Notice
from epistree.core.progress import Progress, steady
from epistree.epistemic.ensemble import Ensemble, predict_weighted
from epistree.epistemic.medians import BranchMedians, branch_medians
from epistree.epistemic.rules import Rule
from epistree.epistemic.sigma_mu import SigmaMuSource, foreign_sigma_mu
from epistree.errors import InputError, check_limit
from epistree.gmm.model import GroundMotionModel
from epistree.gmm.table import TableModel
from epistree.logic_tree.combined import COMBINED
from epistree.logic_tree.files.nrml_writer import MOST_BRANCHES
from epistree.logic_tree.files.writing import write_tree
from epistree.logic_tree.model_text import toml_text
from epistree.logic_tree.provenance import written_by
from epistree.logic_tree.splitting import epsilon_branches, with_sigma_branches
from epistree.logic_tree.tables.hdf5 import TreeTables, Values, table_file
from epistree.logic_tree.tables.nodes import candidate_nodes, needed_magnitudes
from epistree.logic_tree.tables.ruptures import Ruptures, make_ruptures
from epistree.logic_tree.tree import MAX_TEXT, Branch, BranchSet, LogicTree
from epistree.scenarios.completion import Completion
from epistree.scenarios.scenarios import Scenarios
from epistree.scenarios.usual import usual_earthquakes

MAX_VALUES = 25_000_000
_VALUES = "medians (branches x IMTs x magnitudes x distances)"
# Within the range of 32-bit numbers, whose logarithm the engine takes.
_LN_RANGE = (-80, 80)
_GREAT_MAGNITUDE = 8
_METRICS = ("rrup", "rjb", "rhypo", "repi")
_PROBE_KM = (1.0, 15.0, 300.0)


@dataclass(frozen=True)
class TablePlan:
    """Everything that decides a tree's tables. `TablesRequest` describes the fields."""

    ensemble: Ensemble
    models: Sequence[GroundMotionModel]
    members: Sequence[GroundMotionModel]
    """`models`, or those inside the combined model."""
    combined: bool
    scenario: Scenarios
    sigma_mu: SigmaMuSource
    rule: Rule | None
    sigma_cov: float | None
    spare_sigma: Sequence[float] | None
    """By IMT, for a model that has none."""
    magnitudes: tuple[float, float]
    max_distance: float
    tectonic_region: str
    provenance: Sequence[str]
    caveats: Sequence[Notice]
    pool_region: str | None = None
    """That of the models, for a `tectonic_region` whose name does not tell its class."""


def make_tables(plan: TablePlan, progress: Progress) -> TreeTables:
    ensemble, imts = plan.ensemble, plan.ensemble.imts
    used = [
        j
        for j in range(len(plan.models))
        if ensemble.weights[:, j].any() or ensemble.plain_weights[j]
    ]
    groups = {j: _branches(plan, j) for j in used}
    count = sum(map(len, groups.values()))
    check_limit(count, MOST_BRANCHES, "branches for OpenQuake", "models")
    magnitudes, distances = candidate_nodes(plan.members, plan.magnitudes, plan.max_distance)
    size = count * len(imts) * len(distances)
    # At least every tenth magnitude will be kept.
    check_limit(size * (len(magnitudes) // 10), MAX_VALUES, _VALUES, "imts")
    shifted = ensemble.adjustment.predictors if ensemble.adjustment else ()
    infos = [model.info for model in plan.members]
    usual = usual_earthquakes(plan.tectonic_region, plan.pool_region)
    ruptures, assumed = make_ruptures(plan.scenario, magnitudes, usual, infos, shifted)
    ruptures, cuts = _thinned(plan, ruptures, distances, steady(progress, "choosing nodes", 0))
    magnitudes = ruptures.magnitudes
    check_limit(size * len(magnitudes), MAX_VALUES, _VALUES, "imts")
    notices = [*plan.caveats, *assumed, *cuts, *_spread_notices(plan, ruptures)]
    if idle := [name for j, name in enumerate(ensemble.models) if j not in used]:
        notices.append(
            Notice("branch_dropped", f"Weight 0 at every IMT, so left out: {listing(idle)}.")
        )

    def shaped(values: Floats) -> Values:
        cube = values.reshape(len(imts), len(distances), len(magnitudes))
        return np.ascontiguousarray(cube.swapaxes(0, 1), np.float32)

    grids: dict[str, tuple[Scenarios, BranchMedians]] = {}
    files: dict[str, bytes] = {}
    written: list[Branch] = []
    about = "\n".join([written_by("tables"), *plan.provenance])
    for j, group in groups.items():
        metric = _metric(plan, plan.models[j], ruptures)
        if metric not in grids:
            grid = ruptures.grid(metric, distances)
            grids[metric] = grid, branch_medians(ensemble, grid, plan.sigma_mu)
        (grid, shared), stage = grids[metric], steady(progress, "tables", len(written) / count)
        published, sigma, cautions = _motions(plan, j, grid, stage)
        notices += cautions
        if plan.combined:  # Its median holds the shifts already.
            published = published - shared.shift
        ln_medians = shared.branches(
            j, published, [branch.epsilon or 0.0 for branch in group], shaped
        )
        sigmas = shaped(sigma)
        for branch, medians in zip(group, ln_medians, strict=True):
            progress("tables", len(written) / count)
            np.exp(np.clip(medians, *_LN_RANGE, out=medians), out=medians)
            own = sigmas if branch.sigma_factor == 1 else sigmas * np.float32(branch.sigma_factor)
            # The engine caches values by a table's name, across folders and jobs.
            mark = crc32(own[::5].tobytes(), crc32(medians[::5].tobytes()))
            name = f"{len(written) + 1:02}_{branch.id}_{mark:08x}.hdf5"
            label = f"{about}\nBranch {branch.id}, of weight {branch.weight:.6g}."
            files[name] = table_file(metric, magnitudes, distances, imts, medians, own, label)
            text = toml_text("GMPETable", {"gmpe_table": name})
            written.append(branch.changed(model=text, platform="openquake", sigma_factor=1.0))

    notices += _scope(plan, ruptures, distances)
    notices = list(dict.fromkeys(notices))
    notes = [notice.message[:MAX_TEXT] for notice in notices]
    found = BranchSet(plan.tectonic_region, written, notes=notes, provenance=list(plan.provenance))
    export = write_tree(LogicTree([found]), "nrml")
    texts = {name: text.encode() for name, text in export.files.items()}
    return TreeTables(texts | files, [*notices, *export.warnings])


def _thinned(
    plan: TablePlan, ruptures: Ruptures, distances: Floats, progress: Progress
) -> tuple[Ruptures, list[Notice]]:
    """Keep the magnitudes that the models need, up to the last at which all have a value."""
    rows, notices, sample = [], [], np.clip(_PROBE_KM, distances[0], distances[-1])
    probes = cache(lambda metric, count: ruptures.take(slice(count)).grid(metric, sample))
    for model in plan.members:
        imts = [imt for imt in plan.ensemble.imts if model.info.supports(imt)]
        metric = _metric(plan, model, ruptures)
        try:
            found = model.predict(probes(metric, len(ruptures.magnitudes)), imts, progress)
        except InputError as error:
            magnitudes, place = ruptures.magnitudes, error.path[1:]
            first = place[0] if len(place) == 1 and isinstance(place[0], int) else 0
            if not 1 < first < len(magnitudes) or magnitudes[first] <= _GREAT_MAGNITUDE:
                raise
            ruptures = ruptures.take(slice(first))
            message = f"{model.info.name} has no value above M {magnitudes[first - 1]:g}."
            notices.append(Notice("outside_range", f"{message} The tables end there."))
            found = model.predict(probes(metric, len(ruptures.magnitudes)), imts, progress)
        rows.append(found.ln_median.reshape(-1, len(ruptures.magnitudes)))
    ln_medians = np.vstack([row[:, : len(ruptures.magnitudes)] for row in rows])
    return ruptures.take(needed_magnitudes(ruptures.magnitudes, ln_medians)), notices


def _branches(plan: TablePlan, column: int) -> list[Branch]:
    ensemble = plan.ensemble
    name, plain = ensemble.models[column], float(ensemble.plain_weights[column])
    by_imt = dict(zip(map(str, ensemble.imts), ensemble.weights[:, column].tolist(), strict=True))
    varies = not np.allclose(ensemble.weights, ensemble.plain_weights, 0, 1e-12)
    label = re.sub(r"\W+", "_", name, flags=re.ASCII)[:60]
    whole = Branch(name, plain, by_imt if varies else {}, label)
    splits = plan.rule and (plan.sigma_mu != 0 or ensemble.adjustment)
    parts = epsilon_branches(whole, plan.rule) if plan.rule and splits else [whole]
    return with_sigma_branches(parts, plan.sigma_cov)


def _metric(plan: TablePlan, model: GroundMotionModel, ruptures: Ruptures) -> str:
    own = next((name for name in _METRICS if name in model.info.required), "rrup")
    # The USGS table jumps at set values of Rrup. Above a dipping fault, one Rjb has many an Rrup.
    jumps = plan.rule and plan.sigma_mu == "usgs_2014"
    ambiguous = own == "rjb" and ruptures.hanging_wall and plan.ensemble.adjustment
    return "rrup" if (jumps or ambiguous) and not isinstance(model, TableModel) else own


def _motions(
    plan: TablePlan, column: int, grid: Scenarios, progress: Progress
) -> tuple[Floats, Floats, list[Notice]]:
    """The model's own ln median and sigma."""
    ensemble, name = plan.ensemble, plan.ensemble.models[column]
    weights = ensemble.weights[:, column]
    found = predict_weighted(plan.models[column], weights, grid, ensemble.imts, progress)
    notices = [_without_counts(notice) for notice in found.warnings]
    ln_median, sigma = found.ln_median, found.sigma
    if sigma is None:
        sigma = _spare_sigma(plan, name, ln_median.shape)
        message = f"{name} has no sigma, so its tables have {sigma.min():.2f} to {sigma.max():.2f}."
        notices.append(Notice("sigma_assumed", message))
    # The engine reads every table at every IMT, so the weightiest model fills a gap.
    for row in np.flatnonzero(np.isnan(ln_median[:, 0])).tolist():
        other, imt = int(ensemble.weights[row].argmax()), ensemble.imts[row]
        spare = plan.models[other].predict(grid, [imt], progress)
        other_bias = ensemble.bias[row, other] - ensemble.bias[row, column]
        ln_median[row], sigma = spare.ln_median[0] + other_bias, sigma.copy()
        sigma[row] = np.nanmean(sigma, axis=0) if spare.sigma is None else spare.sigma[0]
        message = (
            f"{name} lacks {imt}, where its weight is 0. Its tables hold {ensemble.models[other]} "
            "there, for jobs that ignore per-IMT weights."
        )
        notices.append(Notice("imt_filled", message))
    return ln_median, sigma, notices


def _spare_sigma(plan: TablePlan, name: str, shape: tuple[int, ...]) -> Floats:
    if not plan.spare_sigma:
        raise InputError(f"{name} has no sigma, and a hazard job needs one. Give sigma.", "sigma")
    return np.broadcast_to(np.array(plan.spare_sigma)[:, None], shape)


def _without_counts(notice: Notice) -> Notice:
    """The warning without its count of the grid's points, which means nothing to a reader."""
    message = re.sub(r" \([\d,]+ of [\d,]+( outside)?\)", "", notice.message)
    return Notice(notice.code, message.removeprefix(f"In {COMBINED}: "))


def _spread_notices(plan: TablePlan, ruptures: Ruptures) -> Iterator[Notice]:
    """As for one ordinary earthquake, since a table's ends lie beyond every range."""
    mechanism = ruptures.far_away.scenarios.mechanism[0]
    usual = Completion(
        Scenarios.from_rows([{"magnitude": 6, "mechanism": mechanism}]), ruptures.usual
    ).scenarios
    yield from branch_medians(plan.ensemble, usual, plan.sigma_mu if plan.rule else 0.0).warnings
    if plan.rule:
        yield from foreign_sigma_mu(plan.sigma_mu, plan.tectonic_region)


def _scope(plan: TablePlan, ruptures: Ruptures, distances: Floats) -> Iterator[Notice]:
    magnitudes = ruptures.magnitudes
    yield Notice(
        "tables_for_one_site",
        f"The tables hold for one site and one kind of rupture: {ruptures}. The engine ignores a "
        "job's own Vs30, basin depths and mechanisms. Tables have a total sigma only, so jobs "
        "that need tau and phi cannot use them.",
    )
    yield Notice(
        "listed_imts_only",
        f"The tables cover {listing(plan.ensemble.imts, 40)}, M {magnitudes[0]:g} to "
        f"{magnitudes[-1]:g} and {distances[0]:g} to {distances[-1]:g} km. OpenQuake interpolates "
        "between these periods, and stops at any other IMT or a smaller magnitude. It takes a "
        "larger magnitude as the last, and gives no motion at a greater distance.",
    )
