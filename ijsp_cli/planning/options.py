"""A plan's options, from the command line, the shop file and the earlier plan, in that rank."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from ijsp_cli.experiment.results.locking import locked
from ijsp_cli.experiment.results.ownership import OwnFiles
from ijsp_cli.formats.escaping import file_name
from ijsp_cli.formats.notes import log
from ijsp_cli.formats.options.declared import FOR_A_PLAN, FOR_RUNNING
from ijsp_cli.formats.options.document import Section
from ijsp_cli.formats.options.reading import named_columns, named_tables, settings_for
from ijsp_cli.formats.sheets.frames import IN_MEMORY
from ijsp_cli.formats.sheets.pages import file_and_sheet
from ijsp_cli.formats.shop.declared.shop_file import ShopFile, shop_file_at
from ijsp_cli.formats.writing import path_from
from ijsp_cli.model.errors import InputError
from ijsp_cli.planning.state.memory import MEMORY, Memory, folder_of, holds_a_plan, recall
from ijsp_cli.planning.state.what_ifs import PERIOD_OPTIONS

_WHERE = ("from", "continue", "out")
_QUESTIONS = {"add", "promise", "why"}  # they leave the plan that a shop file keeps as it is
_CHANGES = {"overtime", "undo_overtime", "first", "release"}
_BREAKDOWNS = {"down", "undo_down"}  # the shop must plan round these, unless it only asks


_Checked = settings_for(*FOR_A_PLAN, *FOR_RUNNING)


class Switches(NamedTuple):
    continues: bool
    by_count: bool
    dry_run: bool
    what_if: bool
    quiet: bool
    workers: int | None


class Options(NamedTuple):
    source: str
    shop_file: ShopFile | None
    switches: Switches
    settings: Section  # all of them
    given: Section  # today: without those of the earlier plan
    remembered: Section  # for the next plan: without the shop file's, which it will read anew
    typed: Section  # today, and not in the shop file
    is_a_what_if: bool
    keeps_the_lists: bool  # a what-if that only says what planning anew would gain
    earlier: Memory | None
    previous: Path | None
    out: Path | None
    lock: OwnFiles | None  # that of `out`, where the earlier plan was read from there


@contextmanager
def settled_options(source: str | None, typed: Section) -> Iterator[Options]:
    """A plan that will replace the one it goes on from holds that folder from before it reads it,
    so that no other command's marks are lost meanwhile."""
    with ExitStack() as locks:
        yield _settle(source, typed, locks)


def _settle(source: str | None, typed: Section, locks: ExitStack) -> Options:
    shop_file = _shop_file(source)
    of_file = shop_file.options if shop_file else Section("")
    if "from" in typed:  # a what-if must not replace the plan that the shop file keeps
        of_file = of_file.without(*_WHERE)
    given = of_file.under(typed)
    previous, out, continues = _folders(source, given, typed, of_file)
    lock = None
    if previous and out and _is_one_folder(previous, out) and not _switches(given).dry_run:
        lock = locks.enter_context(locked(out))
    earlier = recall(previous, "--continue" if continues else "--from") if previous else None
    inherited = Section(f"{previous}/{MEMORY}", earlier.settings if earlier else {})
    if not source:
        source = _source_of(earlier, previous)
        shop_file = _shop_file(source)
        of_file = shop_file.options.without(*_WHERE) if shop_file else of_file
        of_file = of_file if continues else of_file.without("start")
        given = _above(of_file, typed)
    if kept := [f"--{key.replace('_', '-')}" for key in inherited if key not in given]:
        log.info("As in the earlier plan: %s", ", ".join(kept))
    settings = _above(_above(inherited, of_file), typed)
    remembered = _above(inherited.without(*(of_file.keys() - set(PERIOD_OPTIONS))), typed)
    if "start" in settings:
        remembered["start"] = settings["start"]
    switches = _switches(given)._replace(continues=continues)
    is_tried = typed.keys() & {*_QUESTIONS, *_CHANGES, *_BREAKDOWNS}
    is_a_what_if = (
        switches.what_if or "add" in given or bool(earlier and is_tried and not continues)
    )
    is_asked = switches.what_if or bool(given.keys() & _QUESTIONS)
    is_replaced = bool(previous and out and _is_one_folder(previous, out))
    keeps_the_lists = is_a_what_if and (is_asked or not (is_replaced or typed.keys() & _BREAKDOWNS))
    return Options(
        source,
        shop_file,
        switches,
        settings,
        given,
        remembered,
        typed,
        is_a_what_if,
        keeps_the_lists,
        earlier,
        previous,
        out,
        lock,
    )


def _is_one_folder(first: Path, second: Path) -> bool:
    return os.path.isdir(first) and first.resolve() == second.resolve()


def _folders(
    source: str | None, given: Section, typed: Section, of_file: Section
) -> tuple[Path | None, Path | None, bool]:
    """The earlier plan's folder, the new one's, and whether the new plan continues the old."""
    previous, out = (Path(given[key]) if given.get(key) else None for key in ("from", "out"))
    if _switches(given).what_if:
        return *_folders_of_a_what_if(source, given, of_file), False
    continues = _switches(given).continues
    only_asks = bool(typed.keys() & _QUESTIONS) and "continue" not in typed
    if continues and only_asks and of_file.get("out"):
        kept_in = _folder_to_continue(source, previous, Path(of_file["out"]))
    elif continues:
        kept_in = out = _folder_to_continue(source, previous, out)
    if continues:
        previous = kept_in if holds_a_plan(kept_in) else None
    if only_asks or "add" in given:  # the kept plan stays, so the answer needs another folder
        names_the_kept_plan = continues and ("continue" in typed or out == previous)
        out, continues = out if "out" in typed and not names_the_kept_plan else None, False
    previous = previous and folder_of(previous)
    if "add" in given and out and previous and out.resolve() == previous.resolve():
        raise InputError(f"--add must leave the plan in {out} as it is; choose another --out")
    return previous, out, continues


def _folders_of_a_what_if(
    source: str | None, given: Section, of_file: Section
) -> tuple[Path | None, Path | None]:
    """The plan to try it on, and where to write. It never replaces a plan but another what-if."""
    previous, out = (Path(given[key]) if given.get(key) else None for key in ("from", "out"))
    if previous:
        live = folder_of(previous)
    elif of_file.get("out") and not (out and _is_live(out)):
        live = Path(of_file["out"])
    else:
        live = _folder_to_continue(source, None, out)
    if not out or out.resolve() == live.resolve() or _is_live(out):
        beside = out or live
        beside = beside if beside.name not in ("", "..") else beside.resolve()
        out = beside.with_name(f"{beside.name}-what-if")
    if _is_live(out):
        raise InputError(f"--what-if must leave the plan in {out} as it is; choose another --out")
    return live if previous or holds_a_plan(live) else None, out


def _is_live(folder: Path) -> bool:
    return holds_a_plan(folder) and not recall(folder, "--what-if").is_a_what_if


def default_folder(name: str, kind: str) -> Path:
    return Path("results", file_name(f"{name}-{kind}"))


def _shop_file(source: str | None) -> ShopFile | None:
    path = shop_file_at(source) if source else None
    return ShopFile(path) if path else None


def _switches(given: Section) -> Switches:
    checked = dict(given.only(*_Checked.model_fields).parse(_Checked))
    checked["continues"] = checked["continue"]
    return Switches(*(checked[name] for name in Switches._fields))


def _folder_to_continue(source: str | None, previous: Path | None, out: Path | None) -> Path:
    if previous:
        raise InputError("--continue goes on from the plan in --out, so leave out --from")
    if out:
        return out
    if not source or source in IN_MEMORY:
        raise InputError("--continue needs the shop's file, or the plan's folder as --out")
    path = file_and_sheet(source)[0]
    return default_folder(path.resolve().name if path.is_dir() else path.stem, "plan")


def _source_of(earlier: Memory | None, previous: Path | None) -> str:
    if not (earlier and previous and earlier.source) or earlier.source in IN_MEMORY:
        raise InputError("give the shop's table, as in `ijsp plan shop.xlsx`")
    if earlier.source.startswith("./"):
        return str(Path(path_from(Path(), previous.resolve() / earlier.source)))
    return earlier.source


def _above(lower: Section, upper: Section) -> Section:
    """Columns are kept role by role and tables kind by kind. Ignored columns, downtime and overtime
    add up."""
    settings, both = lower.under(upper), lower.keys() & upper.keys()
    if "column" in both:
        old, new = named_columns(lower), named_columns(upper)
        old = {role: name for role, name in old.items() if not name or name not in new.values()}
        settings["column"] = [f"{role}={name}" for role, name in (old | new).items()]
    if "table" in both:
        tables = named_tables(lower) | named_tables(upper)
        settings["table"] = tables
    for key in both & {"ignore", *PERIOD_OPTIONS}:
        texts = (text for each in (lower, upper) for text, _ in each.listed(key))
        settings[key] = list(dict.fromkeys(texts))
    return settings
