"""What was odd in the floor's reports. Each kind becomes one sentence, which names its steps."""

from enum import Enum

from ijsp_cli.model.wording import listed

_MOST_NAMED = 12


class Odd(Enum):
    UNMATCHED = "These marks of progress match no one step, so they are not used"
    CONTRADICTED = "The table and the progress disagree, so the more advanced status counts"
    OVERRULED = "These reports are older than what is known of the step, so they are not used"
    IN_THE_FUTURE = "These times lie after the start of the plan, so they are not used"
    GROWN = "These steps were done, but their order has grown, so the further pieces are planned"
    DONE_THOUGH_GROWN = (
        "These steps count as done, though their order has grown. Mark them open to plan the rest"
    )
    NO_QUANTITY = "These steps have no quantity, so their scrap shortens nothing"
    REOPENED = "These steps were over, and a newer report has opened them again"
    RETURNED = "These rows are back in the table, and keep their earlier status"
    UNBOOKED = (
        "These steps were not booked, and count as done because a later one is running. If they "
        "are still to do, mark them open"
    )
    SKIPPED = "These steps are still planned, though a later one is running or done"
    ELSEWHERE = "These steps are running on a machine that their row does not name, and occupy it"
    UNKNOWN_MACHINE = "These steps are reported on an unknown machine, so they stay on their own"
    UNKNOWN_OPERATOR = "These steps are reported with an unknown operator, so another is assumed"
    WHICH_MACHINE = "No report says on which machine these steps are running, so one is assumed"
    SHARED_MACHINE = "Several steps are running on one machine, which is busy until all have ended"
    SHARED_ORDER = "Several steps of one order are running, and its next step waits for them all"
    WITHOUT_PARTS = "These steps are running, though an order that they wait for is not done"
    OUTRUN = (
        "These steps should have ended by now. They still count as running, with a tenth of their "
        "time. Mark them done, or give the time left"
    )
    LONG_SETUP = (
        "These running steps count without their set-up, which is most of their time. If it is "
        "not over, give the time left"
    )
    WAIT_UNKNOWN = (
        "Nothing says when these steps ended, so the wait after them counts as over. A column "
        "'ended' would say, in a plan with --start"
    )
    HELD = "These orders are on hold, so the rest of their work is left out"


class Oddities:
    def __init__(self) -> None:
        self.found: dict[Odd, list[str]] = {}

    def note(self, kind: Odd, subject: object, detail: str = "") -> None:
        self.found.setdefault(kind, []).append(f"{subject} ({detail})" if detail else str(subject))

    def lines(self) -> list[str]:
        return [
            f"{kind.value}: {listed(self.found[kind], _MOST_NAMED, separator='; ')}."
            for kind in Odd
            if kind in self.found
        ]
