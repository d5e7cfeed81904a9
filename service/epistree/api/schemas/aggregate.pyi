# Written by openapi/stubs.py. Do not edit.
from epistree.aggregation.aggregate import PercentileRule, aggregate
from epistree.aggregation.options import AggregateRequest, BetaDistribution, LognormalDistribution, NormalDistribution, SampledDistribution, TabulatedDistribution
from epistree.aggregation.results import AggregateResult, DistributionQuantile, DistributionSummary, PoolAtTau, PoolBranch, PoolGrid, PoolInput, PoolSummary
from epistree.aggregation.samples import Samples
from epistree.core.names import check_unique
from epistree.core.progress import silent
from epistree.core.schema import Input, Output, Result
from epistree.distributions.continuous import Marginal, Tabulated
from epistree.distributions.options import DistributionInput
from epistree.errors import InputError, inside
__all__ = ['AggregateRequest', 'AggregateResult', 'BetaDistribution', 'DistributionInput', 'DistributionQuantile', 'DistributionSummary', 'Input', 'InputError', 'LognormalDistribution', 'Marginal', 'NormalDistribution', 'Output', 'PercentileRule', 'PoolAtTau', 'PoolBranch', 'PoolGrid', 'PoolInput', 'PoolSummary', 'Result', 'SampledDistribution', 'Samples', 'Tabulated', 'TabulatedDistribution', 'aggregate', 'check_unique', 'inside', 'silent']
