"""One method a route. A request is its schema or a plain dict; an answer is its schema."""

import warnings
from collections.abc import Mapping
from typing import Any, Literal

from epistree.api.schemas.aggregate import AggregateRequest, AggregateResult
from epistree.api.schemas.branches import BranchesRequest, BranchesResult
from epistree.api.schemas.calibration import (
    CalibrationFileOptions,
    CalibrationRequest,
    CalibrationResult,
)
from epistree.api.schemas.common import WARNINGS_HEADER
from epistree.api.schemas.files import FileInspection, FileOptions, FileResiduals
from epistree.api.schemas.gmms import GmmCatalogue, PredictRequest, PredictResult
from epistree.api.schemas.logic_trees import (
    LogicTree,
    LogicTreeInput,
    LogicTreeRequest,
    TreeFiles,
    TreeImportOptions,
)
from epistree.api.schemas.portfolio import PortfolioRequest, PortfolioResult
from epistree.api.schemas.weights import (
    ComparisonRequest,
    ComparisonResult,
    WeightsRequest,
    WeightsResult,
)
from epistree.client.connection import Body, Connection, File

Json = Mapping[str, Any]


class Client(Connection):
    """`post`, `upload` and `download` reach the routes that have no method here."""

    def weights(self, request: WeightsRequest | Json) -> WeightsResult:
        return self.post("/v1/weights", request, WeightsResult)

    def compare_weights(self, request: ComparisonRequest | Json) -> ComparisonResult:
        return self.post("/v1/weights/compare", request, ComparisonResult)

    def calibrate(self, request: CalibrationRequest | FileResiduals | Json) -> CalibrationResult:
        return self.post("/v1/calibrate", request, CalibrationResult)

    def calibrate_file(
        self, file: File, options: CalibrationFileOptions | Json | None = None
    ) -> CalibrationResult:
        return self.upload("/v1/calibrate/file", file, options, CalibrationResult)

    def inspect_file(self, file: File, options: FileOptions | Json | None = None) -> FileInspection:
        return self.upload("/v1/files/inspect", file, options, FileInspection)

    def residuals(self, file: File, options: FileOptions | Json | None = None) -> FileResiduals:
        return self.upload("/v1/residuals/file", file, options, FileResiduals)

    def gmms(self) -> GmmCatalogue:
        return self.get("/v1/gmms", GmmCatalogue)

    def predict(self, request: PredictRequest | Json) -> PredictResult:
        return self.post("/v1/gmms/predict", request, PredictResult)

    def branches(self, request: BranchesRequest | Json) -> BranchesResult:
        return self.post("/v1/branches", request, BranchesResult)

    def logic_tree(self, request: LogicTreeRequest | Json) -> LogicTree:
        return self.post("/v1/logic-trees", request, LogicTree)

    def import_tree(self, file: File, options: TreeImportOptions | Json | None = None) -> LogicTree:
        return self.upload("/v1/logic-trees/import", file, options, LogicTree)

    def export_tree(
        self, tree: LogicTreeInput | Json, format: Literal["nrml", "usgs", "csv"] = "nrml"
    ) -> TreeFiles:
        return self.post("/v1/logic-trees/files", tree, TreeFiles, format=format)

    def aggregate(self, request: AggregateRequest | Json) -> AggregateResult:
        return self.post("/v1/aggregate", request, AggregateResult)

    def study_portfolio(self, request: PortfolioRequest | Json) -> PortfolioResult:
        return self.post("/v1/portfolio/sensitivity", request, PortfolioResult)

    def figure(
        self, name: str, answer: Body, format: Literal["svg", "png"] = "svg", **query: Any
    ) -> bytes:
        """The image of `/v1/figures/{name}`, drawn from another method's answer."""
        response = self.download(f"/v1/figures/{name}", answer, format=format, **query)
        if "letters_missing" in response.headers.get(WARNINGS_HEADER, ""):
            message = "The PNG shows boxes for letters that its font lacks. SVG keeps them."
            warnings.warn(message, stacklevel=2)
        return response.content

    def table(self, name: str, answer: Body) -> str:
        """The CSV of `/v1/tables/{name}`, made from another method's answer."""
        return self.download(f"/v1/tables/{name}", answer).text
