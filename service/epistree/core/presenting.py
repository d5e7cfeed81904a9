"""How a result finds the code that summarizes and tabulates it.

That code knows every kind of result, so results cannot import it. The package's `__init__` sets
`load` instead, to a function that imports it when a result is first shown.
"""

from collections.abc import Callable
from types import ModuleType

load: Callable[[], ModuleType]
