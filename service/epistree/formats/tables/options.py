"""What a user may state about any table."""

from base64 import b64decode

from epistree.core.schema import Input, Name
from epistree.errors import InputError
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


class TableFile(TableReading):
    """A table's file inside a JSON request: CSV, TSV, xlsx, gzip or zip."""

    name: Name | None = None
    content: str
    """The file's bytes, in base64."""

    def decoded(self) -> bytes:
        try:
            return b64decode("".join(self.content.split()), validate=True)
        except ValueError:
            raise InputError("This is not base64. Encode the file's bytes.", "content") from None
