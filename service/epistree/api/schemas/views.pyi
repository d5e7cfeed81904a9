# Written by openapi/stubs.py. Do not edit.
from epistree.core.names import check_unique, listing
from epistree.core.schema import BootstrapInterval, Input
from epistree.core.views import View, check_lengths, check_same, check_sum
from epistree.reporting.views import AdjustmentView, BestSingleView, BootstrapView, CalibrationView, ComparisonView, FitView, ImtCalibrationView, ImtIntervalsView, IntervalView, LevelView, ModelFitView, ProvenanceView, SchemeView, SubsetView, ValidationView, WeightsView, bounds
__all__ = ['AdjustmentView', 'BestSingleView', 'BootstrapInterval', 'BootstrapView', 'CalibrationView', 'ComparisonView', 'FitView', 'ImtCalibrationView', 'ImtIntervalsView', 'Input', 'IntervalView', 'LevelView', 'ModelFitView', 'ProvenanceView', 'SchemeView', 'SubsetView', 'ValidationView', 'View', 'WeightsView', 'bounds', 'check_lengths', 'check_same', 'check_sum', 'check_unique', 'listing']
