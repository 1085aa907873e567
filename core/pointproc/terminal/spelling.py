"""Signs spelled out, for output that is redirected in a code page without them."""

import codecs
import unicodedata

SPELL_OUT = "pointproc-spell-out"  # The name of the handler, for a stream's `errors`.

_SIGNS = {
    "≥": ">=",
    "≤": "<=",
    "≠": "!=",
    "≈": "~",
    "±": "+/-",
    "×": "x",
    "·": "*",
    "−": "-",
    "–": "-",
    "—": "-",
    "→": "->",
    "∞": "inf",
    "√": "sqrt ",
    "∫": "integral of ",
    "∝": "~",
    "°": " deg",
    "′": "'",
    "’": "'",
    "…": "...",
    "⁄": "/",
    "λ": "lambda",  # Unicode's name for it lacks the b.
}


def _spelled(character: str, before: str) -> str:
    """Greek letters go by name, exponents get a ^, and other letters lose their accents."""
    name = unicodedata.name(character, "")
    if character in _SIGNS:
        return _SIGNS[character]
    if name.startswith("GREEK") and name.split()[-2] == "LETTER":
        return name.split()[-1].capitalize() if character.isupper() else name.split()[-1].lower()
    plain = "".join(_SIGNS.get(part, part) for part in unicodedata.normalize("NFKD", character))
    opens = _is_raised(character) and not _is_raised(before)
    return "^" * opens + (plain.encode("ascii", "ignore").decode() or "?")


def _is_raised(character: str) -> bool:
    return bool(character) and unicodedata.decomposition(character).startswith("<super>")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text, places = error.object, range(error.start, error.end)
    return "".join(_spelled(text[i], text[max(i - 1, 0) : i]) for i in places), error.end


codecs.register_error(SPELL_OUT, _spell_out)
