"""What a user may state about any table."""

from epistree.core.schema import Input, Name
from epistree.formats.tables.cells import DecimalMark


class TableReading(Input):
    """What to state about any table where detection is not enough."""

    sheet: Name | None = None
    """The sheet of a workbook. Default: the largest visible one."""
    member: Name | None = None
    """The file to read from a zip archive that holds several tables."""
    encoding: Name | None = None
    """Such as `cp1252` or `cp949`. Default: detected."""
    decimal: DecimalMark | None = None
    """The decimal mark. Needed only where every number reads both ways, as 1,234 does."""
