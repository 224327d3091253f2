"""A page as HTML. Figures are images, so that nothing inside one can touch the page."""

import base64
import re

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from rcrisk_cli.report.blocks import Page
from rcrisk_cli.version import __version__

_CODE = re.compile(r"`([^`]+)`")


def render(page: Page, drawings: dict[str, bytes]) -> bytes:
    """`drawings` has each plot's SVG, by name."""
    environment = Environment(
        loader=PackageLoader("rcrisk_cli.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"prose": _prose, "kind": lambda block: type(block).__name__}
    images = {name: base64.b64encode(svg).decode() for name, svg in drawings.items()}
    template = environment.get_template("page.html")
    html = template.render(page=page, images=images, version=__version__)
    return html.encode(errors="backslashreplace")  # a path need not be valid Unicode


def _prose(text: str) -> Markup:
    return Markup(_CODE.sub(r"<code>\1</code>", str(escape(text))))
