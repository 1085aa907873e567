"""What the user can choose in the Pattern and Waveform workspaces. Text is as it was typed."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PatternModel:
    name: str = "thomas"
    power: str | None = None
    method: str | None = None


@dataclass(frozen=True)
class PickRanges:
    p: str | None = None
    s: str | None = None


@dataclass(frozen=True)
class SpectrumChoice:
    method: str = "segments"
    block: str | None = None


@dataclass(frozen=True)
class ExtractionChoice:
    quiet: str | None = None
    span: str | None = None
