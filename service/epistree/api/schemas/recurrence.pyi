# Written by openapi/stubs.py. Do not edit.
from epistree.aggregation.results import DistributionQuantile, DistributionSummary
from epistree.core.normalization import normalized_weights
from epistree.core.progress import silent
from epistree.core.schema import Input, Output, Result
from epistree.distributions.options import DistributionInput
from epistree.errors import InputError, inside
from epistree.recurrence.models import Forecast, forecast
from epistree.recurrence.options import DiscreteParameter, LognormalParameter, NormalParameter, RecurrenceRequest, RegionalFault, RegionalRequest, UniformParameter, to_uncertain
from epistree.recurrence.regional import Fault, regional_forecast
from epistree.recurrence.results import FaultProbability, ModelOrderEffect, OrderedRegionalSpread, RecurrenceResult, RegionalDraws, RegionalProbability, RegionalResult, RegionalSpread
from epistree.recurrence.uncertain import Discrete
__all__ = ['Discrete', 'DiscreteParameter', 'DistributionInput', 'DistributionQuantile', 'DistributionSummary', 'Fault', 'FaultProbability', 'Forecast', 'Input', 'InputError', 'LognormalParameter', 'ModelOrderEffect', 'NormalParameter', 'OrderedRegionalSpread', 'Output', 'RecurrenceRequest', 'RecurrenceResult', 'RegionalDraws', 'RegionalFault', 'RegionalProbability', 'RegionalRequest', 'RegionalResult', 'RegionalSpread', 'Result', 'UniformParameter', 'forecast', 'inside', 'normalized_weights', 'regional_forecast', 'silent', 'to_uncertain']
