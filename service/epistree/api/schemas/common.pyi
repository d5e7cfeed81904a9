# Written by openapi/stubs.py. Do not edit.
from epistree.core.notices import by_severity, joined, severity_of
from epistree.core.schema import BootstrapInterval, Document, Input, Notice, Output, Result
from epistree.core.text import as_html, as_text
from epistree.errors import InputError
__all__ = ['BootstrapInterval', 'Document', 'Input', 'InputError', 'Notice', 'Output', 'Result', 'as_html', 'as_text', 'by_severity', 'joined', 'severity_of']
