"""Data sets: a cloud for each model, made in a process that may crash without harm.

`plan` lists the jobs, and `run_job` does one. Jobs can be pickled, for any scheduler.
"""

from .job import Job, Outcome, Settings
from .planning import plan
from .workers import run_job

__all__ = ["Job", "Outcome", "Settings", "plan", "run_job"]
