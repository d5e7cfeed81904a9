# Written by openapi/stubs.py. Do not edit.
from epistree.core.arrays import with_nulls
from epistree.core.names import listing
from epistree.core.progress import silent, steady
from epistree.core.schema import Input, Notice, Output, Result
from epistree.errors import InputError, TooLargeError
from epistree.records.residual_options import PartitionOptions, PartitionRequest, ResidualChoice, ResidualSetInput, StationTerms
from epistree.residuals.crossed import CrossedFit, fit_cost, fit_crossed, separable, sigmas_at, unresolved_notices
from epistree.residuals.grouping import Grouping
from epistree.residuals.mixed_effects import EventMoments, fit_events
from epistree.residuals.partition import Components, ImtPartition, ModelPartition, PartitionResult as Partition, PartitionResult, partition, with_stations
from epistree.residuals.residual_set import ResidualSet
from epistree.saved.file_report import FileReport
__all__ = ['Components', 'CrossedFit', 'EventMoments', 'FileReport', 'Grouping', 'ImtPartition', 'Input', 'InputError', 'ModelPartition', 'Notice', 'Output', 'Partition', 'PartitionOptions', 'PartitionRequest', 'PartitionResult', 'ResidualChoice', 'ResidualSet', 'ResidualSetInput', 'Result', 'StationTerms', 'TooLargeError', 'fit_cost', 'fit_crossed', 'fit_events', 'listing', 'partition', 'separable', 'sigmas_at', 'silent', 'steady', 'unresolved_notices', 'with_nulls', 'with_stations']
