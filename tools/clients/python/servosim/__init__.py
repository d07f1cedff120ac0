"""Virtual servos behind a serial port."""

from .answers import Finding, ServosimError, ServosimWarning, Stats, Status, Verdict
from .bus import Bus
from .client import Client

__all__ = ["Bus", "Client", "Finding", "ServosimError", "ServosimWarning", "Stats", "Status", "Verdict"]
