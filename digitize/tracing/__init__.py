"""From a scan and two points to the path of the pen."""

from digitize.tracing.path import PenPath
from digitize.tracing.tracer import follow, follow_pen

__all__ = ["PenPath", "follow", "follow_pen"]
