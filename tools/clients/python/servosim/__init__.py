"""Virtual servos behind a serial port."""

from .answers import Finding, ServosimError, Status
from .bus import Bus
from .client import Client

__all__ = ["Bus", "Client", "Finding", "ServosimError", "Status"]
