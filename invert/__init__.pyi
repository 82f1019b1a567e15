from .pipeline import run as run
from .result import Result as Result
from .solvers.least_squares import nnls as nnls
