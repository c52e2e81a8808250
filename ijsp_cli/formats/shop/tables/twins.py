"""Names that differ only in their case, their punctuation or leading zeros."""

import re
import unicodedata
from collections.abc import Iterable

from ijsp_cli.formats.notes import warn
from ijsp_cli.model.errors import quoted


def warn_of_twins(names: Iterable[str], place: str) -> None:
    """Warns of the first such pair, which is probably one name with a typing mistake."""
    seen: dict[str, str] = {}
    for name in dict.fromkeys(names):
        folded = unicodedata.normalize("NFKC", name).casefold()
        loose = re.sub(r"(?<!\d)[\W_]+|[\W_]+(?!\d)|(?<![\d.,])0+(?=\d)", "", folded)
        if (twin := seen.setdefault(loose or name, name)) != name:
            warn(f"{place}: {quoted(twin)} and {quoted(name)} count as two names")
            return
