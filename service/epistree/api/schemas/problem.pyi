# Written by openapi/stubs.py. Do not edit.
from epistree.core.problem import Fault, FieldsError, Problem, checked, not_finite, pointer
from epistree.core.schema import Output
from epistree.errors import InputError, Proposal, TooLargeError
__all__ = ['Fault', 'FieldsError', 'InputError', 'Output', 'Problem', 'Proposal', 'TooLargeError', 'checked', 'not_finite', 'pointer']
