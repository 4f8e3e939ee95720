"""Messages on a console that lacks some of their characters, as Windows-1252 lacks ε and ≤."""

import codecs
import io
import sys
import unicodedata

_SIGNS = {
    "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "±": "+/-", "×": "x", "·": "*", "−": "-", "→": "->",
    "√": "sqrt", "∞": "inf", "‖": "||", "ℓ": "l", "½": "1/2", "…": "...", "–": "-", "—": "-", "’": "'",
}  # fmt: skip
_SCRIPTS = {"<super>": "^", "<sub>": "_"}


def _spell(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character]
    match unicodedata.name(character, "").split():
        case ["GREEK", case, "LETTER", name]:
            return (name.lower() if case == "SMALL" else name.title()).replace("amda", "ambda")
    if mark := _SCRIPTS.get(unicodedata.decomposition(character).partition(" ")[0]):
        return mark + "".join(map(_spell, unicodedata.normalize("NFKC", character)))
    return character.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spell, error.object[error.start : error.end])), error.end


def spell_out_missing_characters() -> None:
    """Standard output and error keep their encoding, and write what it lacks in ASCII."""
    codecs.register_error("sketchlab.spell", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="sketchlab.spell")
