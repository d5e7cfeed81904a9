# Written by openapi/stubs.py. Do not edit.
from epistree.api.schemas.batch import WeightsBatchItem, WeightsBatchRequest, WeightsBatchResult
from epistree.core.problem import Problem
from epistree.core.progress import silent
from epistree.core.schema import Input, Output, Result
from epistree.solver.limits import Group, Limits
from epistree.weighting.compare import compare
from epistree.weighting.options import ComparisonRequest, ModelErrors, Randomized, Repairable, WeightGroup, WeightSettings, WeightsRequest
from epistree.weighting.results import BestSingle, ComparedScheme, ComparisonResult, CorrelationLevel, Recommendation, SigmaRange, WeightsResult
from epistree.weighting.weights import Pool, pool_of, weigh
__all__ = ['BestSingle', 'ComparedScheme', 'ComparisonRequest', 'ComparisonResult', 'CorrelationLevel', 'Group', 'Input', 'Limits', 'ModelErrors', 'Output', 'Pool', 'Problem', 'Randomized', 'Recommendation', 'Repairable', 'Result', 'SigmaRange', 'WeightGroup', 'WeightSettings', 'WeightsBatchItem', 'WeightsBatchRequest', 'WeightsBatchResult', 'WeightsRequest', 'WeightsResult', 'compare', 'pool_of', 'silent', 'weigh']
