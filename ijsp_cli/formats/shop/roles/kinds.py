"""The kinds of table that describe a shop, with the roles that each needs and may have."""

from typing import NamedTuple

from ijsp_cli.formats.shop.roles.headings import DUES, STAMPS, STEP_ROLES, has_word

PINS = "pins"
TIMES = "duration"  # among the needed roles, it stands for min and max too


class Kind(NamedTuple):
    titles: str  # words in the name of its sheet or file
    needed: tuple[str, ...]
    optional: tuple[str, ...] = ()
    or_else: tuple[str, ...] = ()  # these serve in place of the needed ones

    @property
    def roles(self) -> list[str]:
        return list(dict.fromkeys([*self.optional, *self.needed, *self.or_else]))


_OF_ORDERS = ("product", "quantity", "release", *DUES, "weight", "family", "after")
_NOT_OF_ROUTINGS = (
    "job",
    "status",
    "job_status",
    "completed",
    "scrap",
    "left",
    *STAMPS,
    "release",
    *DUES,
    "instance",
)

# A title is tried against the kinds in this order, so `Machine downtime` is downtime.
KINDS = {
    "downtime": Kind(
        "down_?times? maintenance outages? breakdowns? closures? unavailability",
        ("from", "to"),
        ("machine",),
        ("date",),
    ),
    "overtime": Kind(
        "over_?times? extra_(?:hours|shifts)", ("from", "to"), ("machine",), ("date",)
    ),
    "holidays": Kind("holidays? feiertage", ("date",), or_else=("from", "to")),
    "changeovers": Kind(
        "change_?overs? set_?ups? transitions?", ("from", "to", "duration"), ("machine",)
    ),
    "shifts": Kind(
        "shifts? calendars? working_hours", ("hours",), ("name", "days", "week"), ("start", "end")
    ),
    "operators": Kind(
        "operators? employees? workers? staff people personnel skills",
        ("operator",),
        ("operator", "machines", "count", "shifts"),
    ),
    "tools": Kind("tools? tooling fixtures?", ("tool",), ("tool", "count")),
    "routings": Kind(
        "routings? routes? process_plans? operations ops steps",
        ("product", "machine", TIMES),
        tuple(role for role in STEP_ROLES if role not in _NOT_OF_ROUTINGS),
    ),
    "orders": Kind(
        "(?:work)?orders? jobs? demand", ("job",), ("job", *_OF_ORDERS, "job_status", "status")
    ),
    "machines": Kind(
        "machines? work_?cent(?:re|er)s? cent(?:re|er)s resources? work_?stations? equipment",
        ("machine",),
        ("centre", "machine", "count", "shifts", "family", "attended", "efficiency"),
    ),
    "operations": Kind("", ("job", "machine", TIMES), tuple(STEP_ROLES)),
}
OF_PERIODS = ("downtime", "overtime", "holidays")  # holidays only where they take part of a day
OF_STEPS = ("operations", "routings")
# Tables that are not part of the shop. Where two roles could take one column, the first does.
SIDE_ROLES = {
    "history": (
        "job",
        "machine",
        "operation",
        "product",
        "quantity",
        "planned",
        "actual",
        "started",
        "ended",
    ),
    "progress": (
        "job",
        "machine",
        "operation",
        "status",
        "left",
        "completed",
        *STAMPS,
        "operator",
        "scrap",
    ),
    PINS: ("job", "operation", "machine", "operator", "not_before", "start", "behind", "note"),
}
# The columns in which a plan's own workbook takes pins, by role.
PIN_HEADINGS = {
    "machine": "Pin machine",
    "operator": "Pin operator",
    "start": "Pin start",
    "not_before": "Pin not before",
    "behind": "Pin behind",
}
POSITION, PLANNED_POSITION = "Position", "Position as planned"


ROLES = {name: kind.roles for name, kind in KINDS.items()}
ROLES |= {name: list(roles) for name, roles in SIDE_ROLES.items()}


def kind_called(title: str) -> str | None:
    kinds = (name for name, kind in KINDS.items() if kind.titles and has_word(title, kind.titles))
    return next(kinds, None)
