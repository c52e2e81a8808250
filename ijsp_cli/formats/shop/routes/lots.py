"""Lots: rows of one step that each make a part of the order's pieces, and so all do their work."""

from decimal import Decimal

from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.shop.roles.columns import Column, Columns
from ijsp_cli.model.errors import quoted
from ijsp_cli.model.limits import FINEST


class Quantities:
    """The pieces of each row, even where no time depends on them."""

    def __init__(self, columns: Columns, unused: list[Column]) -> None:
        unread = (each for each in unused if "quantity" in each.meaning.ranks)
        self.column = columns.get("quantity") or next(unread, None)
        self._of_orders, self._jobs = columns.get("job_quantity"), columns["job"]

    def are_lots(self, rows: list[int], steps: list[list[int]]) -> bool:
        """`rows` share their step number, and `steps` are all of their job's, by number."""
        parts = self._of_rows(rows)
        whole = self._of_the_order(steps, rows)
        if not parts or len(parts) < len(rows) or whole in parts:
            return False
        return sum(parts) == whole or len(set(parts)) > 1

    def differ(self, rows: list[int]) -> bool:
        return len(set(self._of_rows(rows))) > 1

    def warn_of_lost_lots(self, steps: list[list[int]]) -> bool:
        """A query's `distinct` or `group by` takes two equal lots for one."""
        if not (self.column and self.column.table.origin):
            return False
        for row in (rows[0] for rows in steps if len(rows) == 1):
            parts, whole = self._of_rows([row]), self._of_the_order(steps, [row])
            if parts and whole and parts[0] < whole and not whole % parts[0]:
                warn(
                    f"{self.column.place(row)}: by {self.column.name}, this step makes "
                    f"{parts[0]:f} of the {whole:f} pieces of {quoted(self._jobs.cells[row])}. If "
                    "the query has merged its lots, keep them all, or sum their quantities"
                )
                return True
        return False

    def _of_rows(self, rows: list[int]) -> list[Decimal]:
        return [*filter(None, (_pieces(self.column, row) for row in rows))]

    def _of_the_order(self, steps: list[list[int]], own: list[int]) -> Decimal | None:
        if stated := _pieces(self._of_orders, own[0]):
            return stated
        others = (self._of_rows(rows) for rows in steps if own[0] not in rows)
        return max((each[0] for each in others if len(set(each)) == 1), default=None)


def _pieces(column: Column | None, row: int) -> Decimal | None:
    if column and column.values:
        return column.values[row] and Decimal(column.values[row]) / FINEST
    return Decimal(column.cells[row]) if column and column.cells[row].isdecimal() else None
