"""A look through an XML file, to say where it is damaged and what the library would pass over."""

import re
from collections.abc import Callable
from xml.parsers import expat

from rcrisk_cli.errors import InputError

# Takes the names of the open elements, without prefixes, and the last one's attributes and text.
Visit = Callable[[list[str], dict[str, str], str], None]

_DECLARATION = re.compile(r"\A\s*+(?:<\?xml\s[^>]*+>)?")
_MAX_DEPTH = 100


def without_declaration(text: str) -> str:
    """The text is decoded already, whichever encoding it declares. Lines keep their numbers."""
    return _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text, count=1)


def walk(text: str, name: str, visit: Visit) -> None:
    """Visits each element as it closes."""
    parser = expat.ParserCreate(namespace_separator=" ")
    path: list[str] = []
    attributes: list[dict[str, str]] = []
    pieces: list[str] = []

    def refuse(cause: str) -> InputError:
        return InputError(
            f"{name}, line {parser.CurrentLineNumber}: {cause}. Correct it, or export it again."
        )

    def start(tag: str, given: dict[str, str]) -> None:
        if len(path) == _MAX_DEPTH:
            raise refuse(f"elements are nested more than {_MAX_DEPTH} deep")
        path.append(tag.rpartition(" ")[2])
        attributes.append(given)
        pieces.clear()

    def end(_: str) -> None:
        visit(path, attributes.pop(), "".join(pieces).strip())
        path.pop()
        pieces.clear()

    def doctype(_: str, system: str | None, *__: object) -> None:
        if system:
            raise refuse("it takes definitions from another file, which is not read")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.buffer_text = pieces.append, True
    parser.StartDoctypeDeclHandler = doctype
    parser.EntityDeclHandler = lambda entity, _, value, base, system, *__: doctype(entity, system)
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise refuse(f"the XML is damaged or cut short ({expat.ErrorString(error.code)})") from None
