"""Names for files that are no table of text, so that a refusal can say what it was given."""

import re

from pointproc.io.source import Source

_SIGNATURES = {
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*": "a picture",
    rb"\x89HDF|CDF[\1\2\5]": "HDF5 or NetCDF data",
    rb"SQLite format 3": "an SQLite database or a GeoPackage",
    rb"RD[XA][23]\n|X\n\0\0\0[\2\3]": "saved R data",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x80[\2-\5]": "a Python pickle",
    rb"ARROW1|FEA1": "an Arrow or Feather table",
    rb"\0\0\x27\x0a": "a shapefile",
    rb"7z\xbc\xaf": "a 7-Zip archive (unpack it first)",
    rb"Rar!\x1a": "a RAR archive (unpack it first)",
    rb"BZh[1-9]1AY": "compressed with bzip2 (unpack it first)",
    rb"\xfd7zXZ": "compressed with xz (unpack it first)",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard (unpack it first)",
    rb".{257}ustar": "a tar archive (unpack it first)",
    rb"\d{6}[DRQM][ \0].{12,13}[\x07\x08]|MS\x03": "a miniSEED seismogram",
    rb"\x7fELF|MZ\x90": "a program",
    rb"{\\rtf": "an RTF document",
}
_MARKUP = {
    r"<(!doctype html|html|table|body|head)\b": "a web page",
    r"<.*<kml\b": "a KML map",
    "<": "XML",
    "{": "JSON",
}


def foreign_kind(source: Source) -> str | None:
    """As in "a PDF document". None for plain text."""
    for signature, kind in _SIGNATURES.items():
        if re.match(signature, source.head, re.DOTALL):
            return kind
    head = source.head_text[:4096]
    if len(re.findall(r"[\0-\10\16-\31]", head)) >= max(len(head) / 50, 1):
        return "binary data"
    starts = (kind for start, kind in _MARKUP.items() if re.match(rf"(?is)\s*{start}", head))
    return next(starts, None)
