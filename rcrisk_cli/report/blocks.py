"""What a page is made of. All text is plain: the template escapes it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from matplotlib.figure import Figure


@dataclass(frozen=True)
class Text:
    text: str  # `backticks` mark a command or a setting
    style: str = ""  # a class in the style sheet


@dataclass(frozen=True)
class Notes:
    title: str
    notes: list[str]


@dataclass(frozen=True)
class Listing:
    title: str
    text: str


@dataclass(frozen=True)
class Table:
    title: str
    headers: list[str]
    rows: list[list[str]]
    align: str  # for each column: "l" left, "r" right, or "w" for users' text, which may break
    footnote: str = ""


@dataclass(frozen=True)
class Plot:
    name: str  # of its files, so never a user's text
    title: str
    caption: str  # how to read it
    alt: str  # what it shows, for a reader who cannot see it
    figure: Figure
    wide: bool = False


@dataclass(frozen=True)
class Columns:
    """Side by side where there is room."""

    blocks: list[Plot | Table]


Block = Text | Notes | Listing | Table | Plot | Columns


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block]


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    sections: list[Section]

    def plots(self) -> Iterator[Plot]:
        for section in self.sections:
            for block in section.blocks:
                inner = block.blocks if isinstance(block, Columns) else [block]
                yield from (each for each in inner if isinstance(each, Plot))


def sections(parts: Mapping[str, Iterable[Block]]) -> list[Section]:
    """By title. One with nothing to show is left out."""
    every = (Section(title, list(blocks)) for title, blocks in parts.items())
    return [section for section in every if section.blocks]
