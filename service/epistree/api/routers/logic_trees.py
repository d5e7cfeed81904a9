"""Logic trees: build, import and export."""

from collections.abc import Sequence
from typing import Annotated

from fastapi import Query, Response

from epistree.api.heavy_requests import Work
from epistree.api.routers import Resource
from epistree.api.uploads import Upload
from epistree.core.notices import WARNINGS_HEADER, Notice
from epistree.core.progress import Progress
from epistree.logic_tree.files.reading import import_file
from epistree.logic_tree.files.writing import MEDIA_TYPES, TreeFiles, TreeFormat, write_tree
from epistree.logic_tree.options import LogicTreeRequest, TreeImportOptions
from epistree.logic_tree.plugin.options import PluginRequest
from epistree.logic_tree.reweighting.options import ReweightedTree, ReweightOptions
from epistree.logic_tree.reweighting.reweight import reweight_tree
from epistree.logic_tree.tables.options import TablesRequest
from epistree.logic_tree.tree import LogicTree

router = Resource("Logic trees")

Format = Annotated[TreeFormat, Query(alias="format")]

_ZIP, _BINARY = MEDIA_TYPES["usgs"], {"schema": {"type": "string", "format": "binary"}}
_FILE = {
    "description": "The file. For `usgs`, a zip of gmm-tree.json and gmm-config.json.",
    "content": {
        MEDIA_TYPES["nrml"]: {"schema": {"type": "string"}},
        MEDIA_TYPES["csv"]: {"schema": {"type": "string"}},
        MEDIA_TYPES["shakemap"]: {"schema": {"type": "string"}},
        _ZIP: _BINARY,
    },
    "headers": {
        WARNINGS_HEADER: {
            "description": "The codes of any warnings. Their messages are in the file.",
            "schema": {"type": "string"},
        }
    },
}
_TABLES = _FILE | {
    "description": "A zip of gmpe_logic_tree.xml and one HDF5 table a branch.",
    "content": {_ZIP: _BINARY},
}
_PLUGIN = _TABLES | {
    "description": "A zip of gmpe_logic_tree.xml, the package epistree_gsim, its data and a README."
}
_BRANCHES = [{"model": "BSSA14", "weight": 0.5}, {"model": "CY14", "weight": 0.5}]
_REWEIGHT_EXAMPLE = {
    "tree": {"branch_sets": [{"tectonic_region": "Active Shallow Crust", "branches": _BRANCHES}]},
    "imts": ["PGA"],
}


def _download(name: str, content: bytes, media_type: str, warnings: Sequence[Notice]) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    if codes := dict.fromkeys(warning.code for warning in warnings):
        headers[WARNINGS_HEADER] = ", ".join(codes)
    return Response(content, media_type=media_type, headers=headers)


@router.job("/logic-trees", LogicTree)
async def build_logic_tree(body: LogicTreeRequest, work: Work) -> Response:
    """Build the model x epsilon tree, or change one tectonic region of an existing tree.

    A tree is a mixture of its models. The combined sigma of a calibration belongs to the combined
    model, which `combined` gives.
    """
    return await work(body.run)


@router.upload("/logic-trees/import", LogicTree)
def import_logic_tree(file: Upload, options: TreeImportOptions, progress: Progress) -> LogicTree:
    """Read NRML, a USGS gmm.xml or gmm-tree.json, or a zip of the two USGS JSON files."""
    return import_file(*file, options, progress)


@router.upload("/logic-trees/reweight", ReweightedTree, _REWEIGHT_EXAMPLE)
def reweight_logic_tree(
    file: Upload, options: ReweightOptions, progress: Progress
) -> ReweightedTree:
    """Score one branch set of a tree on a flatfile, and return the tree with new weights.

    Branches with arguments, and models that are not built in, need the OpenQuake engine.
    """
    return reweight_tree(*file, options, progress)


@router.file("/logic-trees/export", _FILE)
async def export_logic_tree(body: LogicTree, work: Work, tree_format: Format = "nrml") -> Response:
    """Write a tree as a file. What the format cannot hold is refused, or named in the file."""

    def job(progress: Progress) -> Response:
        export = write_tree(body.to_tree(), tree_format, progress)
        return _download(*export.as_one_file(), MEDIA_TYPES[tree_format], export.warnings)

    return await work(job, streams=False)


@router.job("/logic-trees/files", TreeFiles)
async def write_logic_tree_files(
    body: LogicTree, work: Work, tree_format: Format = "nrml"
) -> Response:
    """The same export in JSON: each file's name and text, with the warnings beside them."""

    def job(progress: Progress) -> TreeFiles:
        export = write_tree(body.to_tree(), tree_format, progress)
        return TreeFiles.of(export.files, export.warnings)

    return await work(job)


@router.file("/logic-trees/tables", _TABLES)
async def export_logic_tree_tables(body: TablesRequest, work: Work) -> Response:
    """The tree as OpenQuake's HDF5 tables, for one site and one kind of rupture.

    Tables follow the adjustment and sigma_mu at every magnitude and distance, and can hold models
    that the engine lacks.
    """

    def job(progress: Progress) -> Response:
        tables = body.run(progress)
        return _download("gmpe_tables.zip", tables.to_zip(), _ZIP, tables.warnings)

    return await work(job, streams=False)


@router.file("/logic-trees/plugin", _PLUGIN)
async def export_logic_tree_plugin(body: PluginRequest, work: Work) -> Response:
    """The tree as a plug-in for a stock OpenQuake engine, which needs no Epistree.

    Every branch is exact for every rupture and site, with tau and phi.
    """

    def job(progress: Progress) -> Response:
        plugin = body.run(progress)
        return _download("gmpe_plugin.zip", plugin.to_zip(), _ZIP, plugin.warnings)

    return await work(job, streams=False)
