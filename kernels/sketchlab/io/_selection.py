"""Which columns of a table are its features. None is taken or left out unless the user knows."""

import re
from collections.abc import Mapping, Sequence

from sketchlab.io._options import ReadOptions


def column_label(names: Sequence[str] | None, index: int) -> str:
    return f"column {index + 1}" + (f" ({names[index]!r})" if names and names[index] else "")


def resolve(words: Sequence[str], names: Sequence[str] | None, width: int, flag: str) -> list[int]:
    """Positions for names, numbers from 1 and ranges, each word holding one or several between commas."""
    known, positions = list(names or ()), []
    for word in words:
        for part in [word] if word in known else [piece.strip() for piece in word.split(",")]:
            span = re.fullmatch(r"([0-9]+)(?:-([0-9]+))?", part)
            if part in known:
                positions += [index for index, name in enumerate(known) if name == part]
            elif span and 1 <= int(span[1]) <= int(span[2] or span[1]) <= width:
                positions += range(int(span[1]) - 1, int(span[2] or span[1]))
            else:
                among = f"one of {', '.join(map(repr, known[:12]))}{', …' * (len(known) > 12)} or " * bool(
                    known
                )
                raise ValueError(f"{flag} {part}: no such column; give {among}a number from 1 to {width}")
    return positions


def select_features(
    names: Sequence[str] | None,
    width: int,
    options: ReadOptions,
    text: Mapping[int, str] | None = None,
    indexes: Sequence[int] = (),
    empty: Sequence[int] = (),
) -> list[int]:
    """The positions of the features. `text` gives an example from each text column."""
    dropped = set(resolve(options.drop, names, width, "--drop"))
    asked = resolve(options.columns, names, width, "--columns")
    chosen = [
        index for index in asked or range(width) if index not in dropped and (asked or index not in empty)
    ]
    reasons = {index: "looks like a row index" for index in indexes if not asked}
    reasons |= {index: f"holds text, such as {example!r}" for index, example in (text or {}).items()}
    if doubtful := [index for index in chosen if index in reasons]:
        known = list(names or ())
        words = [known[i] if known and re.fullmatch(r"[\w.]+", known[i]) else str(i + 1) for i in doubtful]
        if any(str(i + 1) in known for i in doubtful):  # a number that is also a name would mean the name
            words = [f"{i + 1}-{i + 1}" for i in doubtful]
        found = "; ".join(f"{column_label(names, index)} {reasons[index]}" for index in doubtful[:4])
        raise ValueError(f"{found}. Pass --drop {','.join(words)}, or list the features with --columns")
    if not chosen:
        raise ValueError("no column is left to read")
    return chosen
