"""What anyone who draws a conclusion from some runs must be told."""

from collections import Counter
from collections.abc import Sequence

from ijsp_cli.experiment.results.folder import ResultFolder
from ijsp_cli.model.wording import counted, listed
from ijsp_cli.solvers.exact.cpsat import TRUSTED_TICKS

_MOST_NOTES = 5


def caveats(folders: Sequence[ResultFolder], with_notes: bool = True) -> list[str]:
    """The notes are the warnings given when the instances were read."""
    lines = [*_mixed_code(folders), *(line for each in folders for line in _unsafe_proofs(each))]
    failed = Counter(variant for folder in folders for _, variant, _ in folder.failed)
    lines += [
        f"{counted(count, 'run')} of {variant} failed. Leaving failures out may flatter it."
        for variant, count in failed.items()
    ]
    retried = Counter(
        r.variant for folder in folders for r in folder.records.values() if r.attempts > 1
    )
    lines += [
        f"{counted(count, 'run')} of {variant} succeeded only when tried again. The column "
        "`attempts` in runs.csv marks them."
        for variant, count in retried.items()
    ]
    notes = {
        note: None
        for folder in (folders if with_notes else ())
        for name in sorted({key[0] for key in folder.records})
        for note in folder.manifest.notes.get(name, [])
    }
    lines += [f"When read: {note}." for note in list(notes)[:_MOST_NOTES]]
    if len(notes) > _MOST_NOTES:
        lines.append(f"{len(notes) - _MOST_NOTES} more such warnings are in manifest.json.")
    return lines


def shown_code(code: str) -> str:
    return code or "release 1.0.0"


def _mixed_code(folders: Sequence[ResultFolder]) -> list[str]:
    codes: dict[str, Counter[str]] = {}
    for folder in folders:
        for record in folder.records.values():
            algorithm = folder.manifest.variants[record.variant].algorithm
            codes.setdefault(algorithm, Counter())[record.code] += 1
    return [
        f"The runs of {algorithm} are mixed: they come from different versions of its code, "
        + listed([f"{shown_code(code)} ({counted(n, 'run')})" for code, n in runs.items()])
        + ". The column `code` in runs.csv tells them apart."
        for algorithm, runs in codes.items()
        if len(runs) > 1
    ]


def _unsafe_proofs(folder: ResultFolder) -> list[str]:
    names = {
        record.instance
        for record in folder.records.values()
        if not record.code and folder.manifest.variants[record.variant].algorithm == "cpsat"
    }
    return [
        f"Release 1.0.0 ran cpsat on {name}, whose durations are past the range in which CP-SAT "
        "can be trusted. Its `optimal` and its bounds may be wrong: solve it again elsewhere."
        for name in sorted(names)
        if 2 * int(folder.instance(name).hi.sum()) > TRUSTED_TICKS
    ]
