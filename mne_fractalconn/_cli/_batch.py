"""Running the command's analyses one after another, and then a study's test."""

import os
import sys
from argparse import Namespace
from contextlib import closing
from pathlib import Path

from .._results import entity_name
from ._analysis import check_options, has_power, settings
from ._comparison import Comparison, plan_comparison
from ._dataset import (
    Recording,
    as_recordings,
    describe_folder,
    find_files,
    is_bids_root,
)
from ._demo import demo_jobs
from ._job import Job, file_job, is_later_part
from ._output import Output
from ._study import finish_study
from ._worker import Worker, reason

_FOR_A_ROOT = ("compare", "select", "reports")


def run(options: Namespace) -> int:
    """Run every job, past any that fails, and return the exit status."""
    with closing(Worker()) as worker:
        try:
            check_options(options)
            _check_folder(options.out)
            if root := _root(options):
                recordings, comparison = _study(root, options)
                jobs = [_study_job(one, options, worker) for one in recordings]
            else:
                jobs = _file_jobs(options, worker)
        except (OSError, TypeError, ValueError) as error:
            _complain(reason(error))
            return 2
        finished, failed = _run_each(jobs, options.overwrite)
    if root:
        describe_folder(options.out)
    refusals: list[str] = []
    if root and comparison:
        print(f"\n{comparison.title}", flush=True)
        outputs = {x: job.output for x, job in zip(recordings, jobs, strict=True)}
        stem = options.out / comparison.stem(options.method)
        lines, refusals = finish_study(
            comparison, outputs, finished, failed, stem, options.on_confound
        )
        print(*lines, sep="\n", flush=True)
    if failed and len(jobs) > 1:
        titles = ", ".join(job.title for job in jobs if job.output in failed)
        refusals.append(f"{len(failed)} of {len(jobs)} failed: {titles}")
    for refusal in refusals:
        _complain(refusal)
    return 1 if failed or refusals else 0


def _run_each(
    jobs: list[Job], overwrite: bool
) -> tuple[dict[Output, str], dict[Output, str]]:
    """Return the fingerprints of the finished outputs, and why the others failed."""
    finished, failed = {}, {}
    for number, job in enumerate(jobs, 1):
        if len(jobs) > 1:
            print(f"\n[{number} of {len(jobs)}] {job.title}", flush=True)
        try:
            finished[job.output], lines = job.run(overwrite)
        except Exception as error:  # one bad file must not end a cohort's run
            failed[job.output] = reason(error)
            _complain(f"{job.title}: {reason(error)}")
        else:
            print(*lines, sep="\n", flush=True)
    return finished, failed


def _root(options: Namespace) -> Path | None:
    """Return the BIDS root, if the input is one."""
    roots = [path for path in options.files if is_bids_root(path)]
    if roots and len(options.files) > 1:
        raise ValueError(f"{roots[0]} is a BIDS root. Pass it alone.")
    if roots and roots[0].resolve() == options.out.resolve():
        raise ValueError(
            "--out is the data set itself. Name a folder of its own, such as "
            f"{roots[0] / 'derivatives' / 'mne-fractalconn'}."
        )
    if not roots and any(getattr(options, name) for name in _FOR_A_ROOT):
        raise ValueError(
            "--compare, --reports and the choice of subjects, sessions or tasks need a "
            "BIDS root as the input: the folder with dataset_description.json."
        )
    return roots[0] if roots else None


def _study(root: Path, options: Namespace) -> tuple[list[Recording], Comparison | None]:
    """Find the recordings to analyse, and their sides."""
    selection = {entity_name(name): values for name, values in options.select}
    files = find_files(root, selection)
    if not options.compare:
        return as_recordings(files, True), None
    subjects = set(files["subject"])
    if "subject" not in selection:  # whose folders may lack what is chosen
        subjects |= {x.name.removeprefix("sub-") for x in root.glob("sub-*/")}
    comparison = plan_comparison(
        root,
        files,
        sorted(subjects - {"emptyroom"}),
        options.compare,
        options.covariates,
    )
    return comparison.recordings, comparison


def _study_job(recording: Recording, options: Namespace, worker: Worker) -> Job:
    chosen = settings(options)
    output = recording.output(
        options.out, options.method, options.reports, has_power(chosen)
    )
    return file_job(
        recording.title, recording.runs, output, chosen, options.n_jobs, worker
    )


def _file_jobs(options: Namespace, worker: Worker) -> list[Job]:
    """Make a job for each file or demo, and refuse two with one output."""
    chosen = settings(options)
    if not options.files:
        return list(demo_jobs(chosen, options.out, options.n_jobs))
    paths: dict[Output, Path] = {}
    jobs = []
    for path in dict.fromkeys(options.files):
        if is_later_part(path, options.files, worker):
            print(f"Skipped: {path.name} is read with the first part of its recording")
            continue
        stem = Path(path.name.removesuffix(".gz")).stem
        output = Output(options.out / f"{stem}_{options.method}.nc")
        if paths.setdefault(output, path) != path:
            raise ValueError(
                f"{paths[output]} and {path} would both be written as "
                f"{output.result.name}. Give each its own --out, or rename one."
            )
        jobs.append(file_job(path.name, [path], output, chosen, options.n_jobs, worker))
    return jobs


def _check_folder(folder: Path) -> None:
    """Refuse an output folder that cannot be made or written to."""
    existing = next(p for p in (folder, *folder.absolute().parents) if p.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise OSError(
            f"{existing} is not a folder that can be written to. Change --out."
        )


def _complain(message: str) -> None:
    print("mne-fractalconn: error:", message, file=sys.stderr, flush=True)
