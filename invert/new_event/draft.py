"""A project that may have no fault yet, as the steps before the inversion read it."""

from ..project import Project, Segment


class Draft(Project):
    fault: tuple[Segment, ...] = ()
