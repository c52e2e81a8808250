"""From a YAML config and the options above it to the list of runs."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from ijsp_cli.experiment.config.variants import as_solved_by, overlay, resolve_variant
from ijsp_cli.experiment.one_run import Key, Run, Variant
from ijsp_cli.formats import bundled
from ijsp_cli.formats.escaping import file_name, printable
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.options.declared import READING_KEYS
from ijsp_cli.formats.options.document import Section, is_yaml, read_document
from ijsp_cli.formats.options.reading import read_hints
from ijsp_cli.formats.shop.declared.shop_file import is_shop_file
from ijsp_cli.formats.sources import UniqueNames, find_instances
from ijsp_cli.formats.writing import path_from
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import MAX_RUNS, MAX_SEED
from ijsp_cli.solvers.base import Settings, Whole
from ijsp_cli.solvers.registry import known_solvers

_VARIANT_KEYS = [
    "instances",
    "seeds",
    "algorithm",
    "objective",
    "ranking",
    "distribution",
    "params",
    "stop",
]
_KEYS = ["name", *_VARIANT_KEYS, "variants", *READING_KEYS, "robustness", "compare", "tune"]


class _SeedCount(Settings):
    seeds: Annotated[Whole, Field(ge=1, le=MAX_RUNS)]


class _Seed(Settings):
    seed: Annotated[Whole, Field(ge=0, le=MAX_SEED)]


class VariantRuns(NamedTuple):
    """One variant's share of an experiment."""

    variant: Variant
    instances: list[Instance]
    seeds: list[int]


class Catalogue:
    """Reads each source of a config once."""

    def __init__(self, base: Path, hints: Hints) -> None:
        self.base, self.hints = base, hints
        self._names = UniqueNames()
        self._read: dict[str, list[Instance]] = {}

    def instances(self, settings: Section, key: str, variant: Section) -> list[Instance]:
        """The named instances, in the form in which the solver of `variant` takes them."""
        found: dict[str, Instance] = {}
        for source, place in settings.listed(key):
            try:
                if not isinstance(source, str):
                    raise InputError(f"{key} must be names or paths")
                if source not in self._read:
                    pairs = find_instances(source, self.hints, self.base)
                    self._read[source] = [self._names.add(*pair) for pair in pairs]
            except InputError as error:
                raise InputError(f"{place}: {error}" if place else str(error)) from None
            found |= {instance.name: instance for instance in self._read[source]}
        return [as_solved_by(variant, instance) for instance in found.values()]

    def source_from(self, folder: Path, source: str) -> str:
        """The same source, for a config that lies in another folder."""
        is_bundled = source.lower() in (*bundled.SETS, *bundled.NAMES)
        is_absolute = source.startswith("~") or Path(source).is_absolute()
        if is_absolute or (is_bundled and not (self.base / source).is_file()):
            return source
        return path_from(folder, self.base / source)


@dataclass(frozen=True)
class Experiment:
    name: str
    plans: dict[str, VariantRuns]
    settings: Section  # with the options applied; studies read their own sections from it
    catalogue: Catalogue

    @property
    def default_folder(self) -> Path:
        return Path("results", file_name(self.name))

    def runs(self) -> list[Run]:
        """Seed by seed, so that an interrupted experiment already covers every case."""
        runs = (
            Run(instance, name, plan.variant, seed)
            for name, plan in self.plans.items()
            for instance in plan.instances
            for seed in plan.seeds
        )
        return sorted(runs, key=lambda run: run.seed)

    def keys(self) -> list[Key]:
        """Variant by variant."""
        return [
            (instance.name, name, seed)
            for name, plan in self.plans.items()
            for instance in plan.instances
            for seed in plan.seeds
        ]

    def resolved(self) -> dict[str, Any]:
        variants = {
            name: plan.variant.model_dump()
            | {"instances": [instance.name for instance in plan.instances], "seeds": plan.seeds}
            for name, plan in self.plans.items()
        }
        return {"name": self.name, "variants": variants}


def is_config(argument: str) -> bool:
    return is_yaml(argument) and not is_shop_file(argument)


def from_config(path: Path, options: Section) -> Experiment:
    shipped = bundled.CONFIGS / path.name
    if str(path.parent) in (".", "configs") and not path.exists() and shipped.exists():
        path = shipped
    document = read_document(path)
    for key in document.keys() & {"plugin", "plugins"}:
        raise document.error(key, "a config never runs code; give --plugin on the command line")
    document.allow(_KEYS)
    name = document.get("name", path.stem)
    if not isinstance(name, str) or not name.strip():
        raise document.error("name", "name must be some text")
    return _resolve(printable(name), document, options, path.parent)


def from_sources(sources: list[str], options: Section) -> Experiment:
    document = Section("options")
    document.put("instances", sources, "")
    experiment = _resolve("", document, options, Path())
    ((label, plan),) = experiment.plans.items()
    # The same command finds its folder again, and other settings get a folder of their own.
    # Defaults that release 1.0.0 did not have are left out, so that it finds that one's too.
    given = {
        k: v for k, v in plan.variant.settings().items() if (k, v) != ("objective", "makespan")
    }
    given |= options.only("operators")
    settings = hashlib.sha256(repr(given).encode()).hexdigest()[:6]
    first = printable(Path(sources[0]).stem or plan.instances[0].name)
    name = f"{first}{'-etc' if len(sources) > 1 else ''}-{label}-{settings}"
    return Experiment(name, experiment.plans, experiment.settings, experiment.catalogue)


def parse_seed(value: object, place: str) -> int:
    return Section(place, {"seed": value}).parse(_Seed).seed


def _resolve(name: str, document: Section, options: Section, base: Path) -> Experiment:
    top = overlay(document, options, merge_stop=True)
    if "column" in document and "column" in options and "columns" not in document:
        top.put("columns", document["column"], document.place_of("column"))  # role by role
    catalogue = Catalogue(base, read_hints(top, base))
    if "algorithm" in document:  # a slip is refused even where every variant overrides it
        resolve_variant(document)
    variants, layers = document.section("variants"), dict[str, Section]()
    if variants and "variant" in options:
        raise options.error("variant", "this config names its own variants")
    for label in variants:
        variants.section(label).allow(_VARIANT_KEYS)
        if not label.isprintable() or label.casefold() in map(str.casefold, layers):
            raise variants.error(label, f"{quoted(label)} cannot tell a variant from the others")
        layers[label] = overlay(overlay(document, variants.section(label)), options, True)
    layers = layers or {"": top}
    for layer in layers.values():  # the quick checks come before any file is read
        if "algorithm" in layer or not layer.section("params"):  # else the instances decide
            _seeds(layer, resolve_variant(layer))
    plans, count = {}, 0
    for label, layer in layers.items():
        instances = catalogue.instances(layer, "instances", layer)
        if not instances:
            raise layer.error("instances", "no instances; add a line such as 'instances: [ft10]'")
        variant = resolve_variant(layer, instances)
        label = label or printable(options.get("variant") or variant.method)
        plans[label] = VariantRuns(variant, instances, _seeds(layer, variant))
        count += len(instances) * len(plans[label].seeds)
        if count > MAX_RUNS:
            raise layer.error("seeds", f"more than the limit of {MAX_RUNS:,} runs")
    if top.get("distribution") and not any(plan.variant.distribution for plan in plans.values()):
        raise top.error("distribution", "only the rankings mean and p95 have a distribution")
    return Experiment(name, plans, top, catalogue)


def _seeds(settings: Section, variant: Variant) -> list[int]:
    given = settings.get("seeds", known_solvers()[variant.algorithm].default_seeds)
    if not isinstance(given, list):
        count = Section(settings.place_of("seeds"), {"seeds": given}).parse(_SeedCount).seeds
        return list(range(count))
    seeds: dict[int, None] = {}
    for value, place in settings.listed("seeds"):
        seed = parse_seed(value, place)
        if seed in seeds:
            raise InputError(f"{place}: seed {seed} is listed twice")
        seeds[seed] = None
    if not seeds:
        raise settings.error("seeds", "the list of seeds is empty")
    return list(seeds)
