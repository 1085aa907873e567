"""Kinds of event, under the words and codes that agencies use for them."""

# ISC's two-letter codes start with k for known or s for suspected.
_CODES = {
    "earthquake": "eq ke se fe de le re ts l r t natural",
    "quarry blast": "qb q quarry blast",
    "explosion": "ex kx sx artificial",
    "chemical explosion": "kh sh",
    "mining explosion": "km sm",
    "nuclear explosion": "nt kn n",
    "rock burst": "kr sr",
    "induced or triggered event": "ki si induced",
    "landslide": "ls",
    "sonic boom": "sn",
    "volcanic eruption": "eruption",
    "not reported": "uk null unknown",
    "other event": "other",
}
_MEANINGS = {code: meaning for meaning, codes in _CODES.items() for code in codes.split()}
_MAN_MADE = ("blast", "explosion", "quarry", "sonic", "nuclear", "crash", "road cut", "levee")
_ALSO_IN_QUAKEML = (  # The rest of version 1.2's EventType.
    "not existing, anthropogenic event, collapse, cavity collapse, mine collapse, building "
    "collapse, accidental explosion, controlled explosion, experimental explosion, industrial "
    "explosion, road cut, blasting levee, reservoir loading, fluid injection, fluid extraction, "
    "crash, plane crash, train crash, boat crash, atmospheric event, sonic blast, acoustic noise, "
    "thunder, avalanche, snow avalanche, debris avalanche, hydroacoustic event, ice quake, slide, "
    "rockslide, meteorite"
)


def meaning(label: str) -> str:
    plain = " ".join(label.lower().replace("_", " ").split())
    return _MEANINGS.get(plain, plain)


def is_blast(label: str) -> bool:
    return any(word in meaning(label) for word in _MAN_MADE)


def quakeml_type(label: str) -> str | None:
    """QuakeML's word for the label, where that is certain."""
    return (
        word if (word := meaning(label)) in _CODES or word in _ALSO_IN_QUAKEML.split(", ") else None
    )
