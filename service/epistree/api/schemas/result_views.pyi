# Written by openapi/stubs.py. Do not edit.
from epistree.core.views import View, check_lengths, check_same, check_sum
from epistree.records.results import FileResiduals
from epistree.reporting.result_views import AggregateView, AnnualLossView, AnnualLossesView, BranchView, BranchesView, ExceedanceView, FixedCaseView, FixedLossView, ImportanceView, PoolGridView, PortfolioView, ResidualsView, ScenarioBranchesView, SobolView
from epistree.reporting.views import IntervalView
from epistree.scenarios.options import Scenario
__all__ = ['AggregateView', 'AnnualLossView', 'AnnualLossesView', 'BranchView', 'BranchesView', 'ExceedanceView', 'FileResiduals', 'FixedCaseView', 'FixedLossView', 'ImportanceView', 'IntervalView', 'PoolGridView', 'PortfolioView', 'ResidualsView', 'Scenario', 'ScenarioBranchesView', 'SobolView', 'View', 'check_lengths', 'check_same', 'check_sum']
