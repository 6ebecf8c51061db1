"""Running the command's analyses one after another."""

import os
import sys
from argparse import Namespace
from pathlib import Path

from ._analysis import check_options, settings
from ._demo import demo_jobs
from ._job import Job, file_job, is_later_part


def run(options: Namespace) -> int:
    """Run every job, past any that fails, and return the exit status."""
    try:
        check_options(options)
        _check_folder(options.out)
        jobs = _jobs(options)
    except (OSError, TypeError, ValueError) as error:
        _complain(str(error))
        return 2
    failed = []
    for job in jobs:
        if len(jobs) > 1:
            print(f"\n{job.title}", flush=True)
        try:
            print(*job.run(options.out, options.overwrite), sep="\n", flush=True)
        except Exception as error:  # one bad file must not end a cohort's run
            _complain(f"{job.title}: {str(error) or type(error).__name__}")
            failed.append(job.title)
    if failed and len(jobs) > 1:
        _complain(f"{len(failed)} of {len(jobs)} failed: {', '.join(failed)}")
    return 1 if failed else 0


def _jobs(options: Namespace) -> list[Job]:
    """Make a job for each file or demo, and refuse two with one output."""
    chosen = settings(options)
    if not options.files:
        return list(demo_jobs(chosen, options.n_jobs))
    paths: dict[str, Path] = {}
    jobs = []
    for path in dict.fromkeys(options.files):
        if is_later_part(path, options.files):
            print(f"Skipped: {path.name} is read with the first part of its recording")
            continue
        jobs.append(file_job(path, chosen, options.n_jobs))
        if paths.setdefault(jobs[-1].stem, path) != path:
            raise ValueError(
                f"{paths[jobs[-1].stem]} and {path} would both be written as "
                f"{jobs[-1].stem}.nc. Give each its own --out, or rename one."
            )
    return jobs


def _check_folder(folder: Path) -> None:
    """Refuse an output folder that cannot be made or written to."""
    existing = next(p for p in (folder, *folder.absolute().parents) if p.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise OSError(
            f"{existing} is not a folder that can be written to. Change --out."
        )


def _complain(message: str) -> None:
    print("mne-fractalconn: error:", *message.split(), file=sys.stderr, flush=True)
