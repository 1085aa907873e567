"""Which encoding a text file is in."""

import codecs
import re
from contextlib import suppress

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_JAPANESE = "\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e"
_SURELY_JAPANESE = "[\u3041-\u30ff]|県|沖|地方|付近|緯度|経度"
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1256", "gb18030", "big5", "cp949"]


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark, the zero bytes of UTF-16 or XML's first line tell."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:2000:2].count(0), head[1:2000:2].count(0)
    if max(even, odd) > len(head[:2000]) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", head)
    with suppress(LookupError):
        if declared and not (name := codecs.lookup(declared[1].decode()).name).startswith("utf"):
            return name if b"x".decode(name) else None
    return None


def legacy_encoding(chunk: bytes, as_utf8: str) -> str | None:
    """The code page of a piece of text, or None if it is UTF-8 but for a stray byte or two."""
    broken = as_utf8.count("\ufffd") - chunk.count("\ufffd".encode())
    if not broken or len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) > 3 * broken:
        return None
    lines = [line for line in chunk.split(b"\n") if not line.isascii()]
    whole = b"\n".join(lines[:500] if chunk.endswith(b"\n") or len(lines) < 2 else lines[:-1][:500])
    return _guess_code_page(whole)


def _guess_code_page(sample: bytes) -> str:
    """The likeliest legacy encoding of some whole lines that are not UTF-8.

    A catalog has too few words for statistics, so the common cases go by rule: Japanese text
    decodes to kana and kanji that stand apart from Latin letters, Russian has whole words of high
    bytes in lower case, and Western text has its accented
    letters one at a time.
    """
    for encoding in ("euc_jp", "cp932"):
        try:
            text = sample.decode(encoding)
        except UnicodeDecodeError:
            continue
        foreign = len(re.findall(r"[^\x00-\x7f]", text))
        words = re.findall(f"(?<![a-z])[{_JAPANESE}]+(?![a-z])", text)
        # Chinese, Korean and Russian bytes are valid EUC-JP too, but do not spell Japanese.
        is_telling = encoding == "cp932" or re.search(_SURELY_JAPANESE, text)
        if is_telling and sum(map(len, words)) > 0.8 * foreign and max(map(len, words)) > 1:
            return encoding
    runs = re.findall(rb"[\x80-\xff]+", sample)
    russian = [run for run in runs if re.fullmatch(rb"[\xc0-\xdf]?[\xe0-\xff]{3,}", run)]
    if len(russian) > 0.6 * len(runs):
        return "cp1251"
    if sum(map(len, runs)) > 2.5 * len(runs):
        import charset_normalizer

        if best := charset_normalizer.from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", sample) else "cp1252"
