"""The one executor of long work.

`run_pieces` shares fine-grained work among this machine's threads. `run_jobs` is for coarse work, which goes
to the cluster inside `on_cluster` and resumes after an interruption.
"""

from .cluster import on_cluster
from .jobs import run_jobs
from .threads import run_pieces, thread_count

__all__ = ["on_cluster", "run_jobs", "run_pieces", "thread_count"]
