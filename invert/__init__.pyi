from .new_event.checking import check_project as check_project
from .new_event.fetching import fetch_records as fetch_records
from .new_event.starter import init_project as init_project
from .pipeline import run as run
from .point_source.mechanism import find_mechanism as find_mechanism
from .result import Result as Result
from .solvers.least_squares import nnls as nnls
