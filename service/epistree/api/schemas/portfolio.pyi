# Written by openapi/stubs.py. Do not edit.
from epistree.core.schema import Input, Output, Result
from epistree.portfolio.exposure import Building, Fragility, RepairCost
from epistree.portfolio.options import FixedInputs, FragilityFunction, OccupancyRepairCost, PortfolioBuilding, PortfolioRequest, PortfolioRupture
from epistree.portfolio.results import AnnualLoss, FixedCase, LossExceedance, PortfolioResult, SimulationCheck, TailEffect
from epistree.portfolio.ruptures import Rupture
from epistree.portfolio.study import Study
from epistree.portfolio.uncertainty import Uncertainty
from epistree.sensitivity.results import SobolIndices, TreeImportance
__all__ = ['AnnualLoss', 'Building', 'FixedCase', 'FixedInputs', 'Fragility', 'FragilityFunction', 'Input', 'LossExceedance', 'OccupancyRepairCost', 'Output', 'PortfolioBuilding', 'PortfolioRequest', 'PortfolioResult', 'PortfolioRupture', 'RepairCost', 'Result', 'Rupture', 'SimulationCheck', 'SobolIndices', 'Study', 'TailEffect', 'TreeImportance', 'Uncertainty']
