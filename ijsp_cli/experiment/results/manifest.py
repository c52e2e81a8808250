"""manifest.json, and the copies of the instances that make a result folder complete."""

from collections.abc import Collection, Iterable
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

import numpy as np
from pydantic import BaseModel, Field, ValidationError, create_model, model_validator

from ijsp_cli.experiment.one_run import Key, Variant
from ijsp_cli.formats.shifts import parse_shifts
from ijsp_cli.model.calendar import Calendar, days_in_rota
from ijsp_cli.model.distributions import Distribution
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import MAX_DECIMALS, MAX_TOTAL_TICKS
from ijsp_cli.model.parts import PARTS, stored_fields

# Each version only adds to the one before, whose missing parts have defaults. A folder gets a
# higher version only once it holds something that the release before would misread.
FORMAT_VERSION, OLDEST_WRITTEN = 5, 2

Stored = TypeVar("Stored", bound=BaseModel)
_Natural = Annotated[int, Field(ge=0, le=MAX_TOTAL_TICKS)]
_Signed = Annotated[int, Field(ge=-MAX_TOTAL_TICKS, le=MAX_TOTAL_TICKS)]


class _Versioned(BaseModel):
    format_version: int


class Manifest(_Versioned):
    config: dict[str, Any] = {}  # of the latest command
    variants: dict[str, Variant] = {}
    instances: dict[str, str] = {}  # name to SHA-256
    packages: dict[str, str] = {}
    machine: dict[str, Any] = {}
    earlier_environments: list[dict[str, Any]] = []
    tables_current: bool = False  # whether the CSV files hold every run in the journal
    notes: dict[str, list[str]] = {}  # the warnings given when each instance was read
    runs: int = 0  # the journal has at least so many
    failed_attempts: list[Key] = []  # of runs that have not yet succeeded
    failed_code: dict[str, str] = {}  # by variant: the hash of the solver that made those
    discarded: list[Key] = []  # by --overwrite, but perhaps still in the tables


class _Stored(BaseModel):
    """The values of an instance that must be there, or whose types say too little."""

    name: str
    decimals: Annotated[int, Field(ge=0, le=MAX_DECIMALS)]
    job_names: tuple[str, ...]
    machine_names: tuple[str, ...]
    operation_names: tuple[str, ...] | None
    first_op: list[_Natural]
    machine: list[_Natural]
    lo: list[_Natural]
    hi: list[_Natural]
    due_lo: list[_Signed] | None = None
    due_hi: list[_Signed] | None = None
    weight: list[Annotated[int, Field(ge=0, lt=2**63)]] | None = None
    weight_decimals: Annotated[int, Field(ge=0, le=MAX_DECIMALS)] = 0
    unit: str | None = None
    calendar: Calendar | None = None
    distribution: Distribution | None = None
    effect_loading: list[_Signed] | None = None

    @classmethod
    def of(cls, instance: Instance) -> Self:
        values: dict[str, Any] = {"operation_names": None}
        for storage, value in instance.stored_values():
            values[storage.name] = value.tolist() if isinstance(value, np.ndarray) else value
        return cls(**values)

    @model_validator(mode="after")
    def _has_whole_parts(self) -> Self:
        for part in PARTS.values():
            needed = [
                own.metadata["storage"].name for own in fields(part) if own.default is MISSING
            ]
            missing = [name for name in needed if getattr(self, name) is None]
            if 0 < len(missing) < len(needed):
                raise ValueError(f"it lacks {missing[0]}")
        return self

    def instance(self) -> Instance:
        parts = {
            name: part(**values)
            for name, part in PARTS.items()
            if next(iter((values := self._values_for(part)).values())) is not None
        }
        return Instance(**self._values_for(Instance), **parts)

    def _values_for(self, kind: type) -> dict[str, Any]:
        values = {name: getattr(self, storage.name) for name, storage in stored_fields(kind)}
        return {
            name: np.array(value, np.int64) if isinstance(value, list) else value
            for name, value in values.items()
        }


# Every other stored field has names, or numbers of 0 or more.
_OTHERS: dict[str, Any] = {
    storage.name: ((own.type if own.type == tuple[str, ...] else list[_Natural]) | None, None)
    for kind in (Instance, *PARTS.values())
    for own in fields(kind)
    if (storage := own.metadata.get("storage")) and storage.name not in _Stored.model_fields
}
StoredInstance = create_model("StoredInstance", __base__=_Stored, **_OTHERS)


def version_for(instances: Collection[Instance], variants: Iterable[Variant]) -> int:
    variants = list(variants)
    newest = {"tools", "pins", "frozen steps"}
    if any(newest & {*instance.constraints} or _has_a_rota(instance) for instance in instances):
        return 5
    if any(variant.goal.ranking.is_fuzzy for variant in variants) or any(
        each.is_uniform is not None or each.effects or each.overlapped.any() or each.holds
        for each in instances
    ):
        return 4
    is_new = any(instance.constraints or instance.distribution for instance in instances) or any(
        variant.distribution == "lognormal"
        or variant.correlation
        or not variant.goal.objective.is_a_time
        for variant in variants
    )
    return 3 if is_new else OLDEST_WRITTEN


def _has_a_rota(instance: Instance) -> bool:
    if instance.calendar and days_in_rota(instance.calendar.shifts) > 7:
        return True
    texts = instance.calendars.shift_names if instance.calendars else ()
    return any(days_in_rota(parse_shifts(text)) > 7 for text in texts)


def read_stored(path: Path, model: type[Stored]) -> Stored:
    try:
        return model.model_validate_json(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValidationError as error:
        problem = error.errors()[0]
        where = "".join(f"{part}: " for part in problem["loc"])
        raise InputError(f"{path}: damaged: {where}{problem['msg']}") from None


def read_manifest(path: Path) -> Manifest:
    found = read_stored(path, _Versioned).format_version
    if not 1 <= found <= FORMAT_VERSION:
        raise InputError(f"{path}: format version {found} needs a newer ijsp than this one")
    return read_stored(path, Manifest)
