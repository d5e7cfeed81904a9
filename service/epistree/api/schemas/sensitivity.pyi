# Written by openapi/stubs.py. Do not edit.
from epistree.core.names import listing
from epistree.core.notices import Notice
from epistree.core.progress import silent
from epistree.core.schema import BootstrapInterval, Input, Output, Result
from epistree.distributions.options import DistributionInput
from epistree.errors import InputError, check_limit, inside
from epistree.formats.tables.options import TableReading
from epistree.formats.tables.reader import read_table
from epistree.sensitivity.design import Design, Group, make_design
from epistree.sensitivity.options import CategoricalInput, DesignGroup, DesignLayoutInput, DesignRequest, DirichletInput, ImportanceFileOptions, ImportanceRequest, LogUniformInput, LognormalInput, NormalInput, SobolRequest, TriangularInput, UniformInput, to_column
from epistree.sensitivity.results import DesignLayout, DesignResult, DesignRow, ImportanceResult, SobolIndices, SobolResult, TreeImportance
from epistree.sensitivity.runs import arrange
from epistree.sensitivity.sample_table import SampleColumns, read_sample
from epistree.sensitivity.sobol import sobol_indices
from epistree.sensitivity.trees import tree_importance
__all__ = ['BootstrapInterval', 'CategoricalInput', 'Design', 'DesignGroup', 'DesignLayout', 'DesignLayoutInput', 'DesignRequest', 'DesignResult', 'DesignRow', 'DirichletInput', 'DistributionInput', 'Group', 'ImportanceFileOptions', 'ImportanceRequest', 'ImportanceResult', 'Input', 'InputError', 'LogUniformInput', 'LognormalInput', 'NormalInput', 'Notice', 'Output', 'Result', 'SampleColumns', 'SobolIndices', 'SobolRequest', 'SobolResult', 'TableReading', 'TreeImportance', 'TriangularInput', 'UniformInput', 'arrange', 'check_limit', 'inside', 'listing', 'make_design', 'read_sample', 'read_table', 'silent', 'sobol_indices', 'to_column', 'tree_importance']
