"""Writing into a folder that may also hold the user's files.

A ledger lists each file that ijsp wrote there, with its hash. No other file is ever replaced, and
one of ours that the user has edited is set aside first.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from ijsp_cli.formats.escaping import file_name
from ijsp_cli.formats.notes import log
from ijsp_cli.formats.writing import replacing, write_file, writing_to
from ijsp_cli.model.errors import IjspError, InputError
from ijsp_cli.model.wording import listed

LEDGER = ".ijsp-files"

Content = str | bytes | Iterable[str]


class OwnFiles:
    """Names are relative to the folder, with forward slashes."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._ledger = folder, folder / LEDGER
        self._hashes = self._read_ledger()
        self._written: set[str] = set()
        self._failures: dict[str, str] = {}

    @property
    def names(self) -> list[str]:
        return sorted(self._hashes)

    def require_ours(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self._hashes and os.path.lexists(self.folder / name):
                raise not_ours(self.folder / name)

    def write(self, name: str, content: Content, durable: bool = False) -> None:
        self.require_ours([name])
        digest = hashlib.sha256()
        with replacing(self.folder / name, durable) as file:
            for chunk in [content] if isinstance(content, str | bytes) else content:
                data = chunk.encode(errors="replace") if isinstance(chunk, str) else chunk
                digest.update(data)
                file.write(data)
            self.keep_edits(name)
            self._enter(name, digest.hexdigest()[:16])  # first, so that no crash disowns the file
        self._hashes[name] = {digest.hexdigest()[:16]}
        self._written.add(name)

    def try_write(self, name: str, content: Content) -> bool:
        """For what can be made again: a file that Excel holds open must not stop the rest."""
        try:
            self.write(name, content)
        except IjspError as error:
            self._failures[name] = str(error)
            return False
        self._failures.pop(name, None)
        return True

    def require_written(self) -> None:
        if self._failures:
            raise IjspError(
                f"{listed(list(self._failures.values()), 3)}. All else is written and no run is "
                "lost. Close any program that has it open, and repeat the command"
            )

    def remove(self, name: str) -> None:
        if name in self._hashes:
            with writing_to(self.folder / name):
                self.keep_edits(name)
                (self.folder / name).unlink(missing_ok=True)
            del self._hashes[name]
            self._written.add(name)

    def close(self) -> None:
        """Drop the hashes of replaced files. `report` needs no lock, so it may have added lines."""
        if self._written:
            others = {k: v for k, v in self._read_ledger().items() if k not in self._written}
            with suppress(IjspError):
                write_file(self._ledger, _lines(self._hashes | others))

    def _enter(self, name: str, digest: str) -> None:
        self._hashes.setdefault(name, set()).add(digest)
        new = {name: {digest}} if self._ledger.exists() else self._hashes
        with self._ledger.open("a", encoding="utf-8") as file:
            file.write("\n" + _lines(new))  # a full disk may have cut the last line short

    def keep_edits(self, name: str) -> None:
        path = self.folder / name
        if path.is_file() and (digest := _hash(path)) not in self._hashes[name]:
            copies = (path.with_stem(f"{path.stem}.edited-{number}") for number in count(1))
            copy = next(copy for copy in copies if not os.path.lexists(copy))
            shutil.copy2(path, copy)
            self._hashes[name].add(digest)
            log.warning("%s was edited, so it is kept as %s", path, copy.name)

    def _read_ledger(self) -> dict[str, set[str]]:
        if not os.path.isfile(self._ledger):
            names = (n for n in _recognised(self.folder) if os.path.isfile(self.folder / n))
            return {name: {_hash(self.folder / name)} for name in names}
        hashes: dict[str, set[str]] = {}
        for line in self._ledger.read_text(encoding="utf-8", errors="replace").splitlines():
            digest, _, name = line.partition(" ")
            if name and _is_inside(name):
                hashes.setdefault(name, set()).add(digest)
        return hashes


def not_ours(path: Path) -> InputError:
    return InputError(f"{path}: ijsp did not write this file; move it, or choose another --out")


def is_our_page(path: Path) -> bool:
    return " · ijsp</title>".encode() in _opening(path)


def _is_inside(name: str) -> bool:
    return not Path(name).anchor and ".." not in Path(name).parts


def _lines(hashes: dict[str, set[str]]) -> str:
    return "".join(f"{each} {name}\n" for name in sorted(hashes) for each in sorted(hashes[name]))


def _hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def _opening(path: Path) -> bytes:
    with suppress(OSError), path.open("rb") as file:
        return file.read(4096)
    return b""


def _closing(path: Path) -> bytes:
    with suppress(OSError):
        return path.read_bytes()[-20_000:]
    return b""


def _recognised(folder: Path) -> Iterator[str]:
    """Our files in a folder with no ledger: one of format 1, or a copy without hidden files."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        manifest = json.loads((folder / "manifest.json").read_bytes())
        yield from (f"instances/{file_name(name)}.json" for name in manifest["instances"])
        yield from ("runs.csv", "schedules.csv", "summary.csv", "convergence.csv")
        for path in folder.glob("best/*__*.csv"):
            if _opening(path).startswith(b"job,operation,machine,start_lo,"):
                yield f"best/{path.name}"
    kept = (f"metrics/{path.name}/comparison" for path in folder.glob("metrics/*/"))
    for study in ("tuning", "robustness", "comparison", *kept):
        with suppress(OSError, ValueError, LookupError, TypeError):
            index = json.loads((folder / f"{study}.json").read_bytes())
            heading = f"# {index['conclusion'][0]}".encode()
            files = ((Path(study).parent / name).as_posix() for name in index["files"])
            yield from (f"{study}.json", *filter(_is_inside, files))
            if study == "tuning" and _opening(folder / "best.yaml").startswith(heading):
                yield "best.yaml"
    if is_our_page(folder / "report.html"):
        yield "report.html"
        for path in (*folder.glob("figures/gantt_*.svg"), *folder.glob("figures/conv*_*.svg")):
            if b"Matplotlib" in _opening(path):
                yield f"figures/{path.name}"
                if b"Matplotlib" in _closing(path.with_suffix(".pdf")):
                    yield f"figures/{path.stem}.pdf"
