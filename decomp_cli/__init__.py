"""Why do two groups differ on an outcome?

`run`, `Result` and the errors are the public interface. Every module whose name starts with an underscore is private.
"""

from decomp_cli._api import Result, run
from decomp_cli._errors import DataError, DecompError, EstimationError, OutputError, SpecError
from decomp_cli._version import VERSION

__version__ = VERSION
__all__ = ["DataError", "DecompError", "EstimationError", "OutputError", "Result", "SpecError", "run"]
