"""How far the exports that are not exact are off, in the motion at a site."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from epistree.core.imt import Imt
from epistree.errors import InputError
from epistree.hazard.leaves import Leaf, leaves_at, written_models, written_tree
from epistree.hazard.regions import Region
from epistree.hazard.site import SiteHazard
from epistree.logic_tree.plugin.options import JobFields
from epistree.logic_tree.tables.tabulate import as_tabulated
from epistree.logic_tree.tree import LogicTree
from epistree.saved.hazard import ExportedMotion
from epistree.scenarios.scenarios import Scenarios


def export_errors(
    hazard: SiteHazard, requests: Mapping[str, JobFields], tree: LogicTree
) -> dict[str, list[ExportedMotion]]:
    """For `nrml` and `tables`. One is absent if it cannot hold these models.

    `tree` is what the NRML file holds. The tables are for each request's `scenario`.
    """
    sets, found = {one.tectonic_region: one for one in tree.branch_sets}, {}
    progress, ours = hazard.progress, [one.name for one in hazard.regions if one.is_ours]

    def in_file(region: Region, imts: Sequence[Imt]) -> Sequence[Leaf]:
        written = written_tree(sets[region.name], imts, region.rates.scenarios, progress)
        return written.stages["spread"]

    def in_tables(region: Region, imts: Sequence[Imt]) -> Sequence[Leaf]:
        request = requests[region.name]
        scenario = Scenarios.from_rows([vars(request.scenario) if request.scenario else {}])
        plan = request.plan(scenario, imts)
        return leaves_at(plan, partial(as_tabulated, plan, region.rates.scenarios), progress)

    with suppress(InputError):
        models = [model for name in ours for model in written_models(sets[name])]
        if held := [imt for imt in hazard.imts if all(m.info.supports(imt) for m in models)]:
            found["nrml"] = list(_motions(hazard, in_file, held))
    with suppress(InputError):
        found["tables"] = list(_motions(hazard, in_tables, hazard.imts))
    return {name: motions for name, motions in found.items() if motions}


def _motions(
    hazard: SiteHazard,
    leaves_of: Callable[[Region, Sequence[Imt]], Sequence[Leaf]],
    held: Sequence[Imt],
) -> Iterator[ExportedMotion]:
    # An IMT that the export lacks keeps its row, filled by another, and gives no result.
    imts = [imt if imt in held else held[0] for imt in hazard.imts]
    curves = [
        hazard.curves_of(i, leaves_of(region, imts))[0] if region.is_ours else own
        for i, (region, own) in enumerate(zip(hazard.regions, hazard.curves["spread"], strict=True))
    ]
    for case, period in hazard.points():
        if (imt := hazard.cases[case].imt) in held:
            theirs = hazard.motion(case, period, np.sum([own.mean(case) for own in curves], axis=0))
            ratio = theirs / hazard.motion(case, period, hazard.mean(case))
            yield ExportedMotion(imt=str(imt), return_period=period, ratio=ratio)
