"""Turns a figure into SVG or PNG, with every label as plain text."""

# matplotlib's backends have no type annotations.
# mypy: allow-untyped-calls

import hashlib
import io
import unicodedata
from functools import cache
from typing import IO, Any
from weakref import WeakKeyDictionary

from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.backends.backend_svg import FigureCanvasSVG, RendererSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.text import Text
from matplotlib.transforms import Bbox

_DPI = 200
_MOST_PIXELS = 12e6
_ANONYMOUS = dict.fromkeys(("Creator", "Date", "Format", "Type"))
_EXTENTS: WeakKeyDictionary[Figure, Bbox] = WeakKeyDictionary()
_BOX = "\N{WHITE SQUARE}"


def render(figure: Figure, image_format: str) -> tuple[bytes, bool]:
    """The image, and whether it shows boxes for letters that the font lacks, as only a PNG does."""
    texts = figure.findobj(Text)
    for text in texts:
        text.set_parse_math(False)
    is_svg = image_format == "svg"
    (_SvgCanvas if is_svg else _PngCanvas)(figure)
    file = io.BytesIO()
    dpi = min(_DPI, int((_MOST_PIXELS / figure.get_size_inches().prod()) ** 0.5))
    figure.savefig(file, format=image_format, dpi=dpi, bbox_inches=_extent(figure))
    words = "".join(text.get_text() for text in texts)
    return file.getvalue(), not is_svg and _drawable(words) != words


def _extent(figure: Figure) -> Bbox:
    """The box around every label, in inches. `bbox_inches="tight"` would draw it all to find it."""
    if figure not in _EXTENTS:
        dpi, figure.dpi = figure.dpi, 72
        width, height = 72 * figure.get_size_inches()
        ruler = _SvgRenderer(width, height, io.StringIO(), metadata=_ANONYMOUS)
        _EXTENTS[figure] = figure.get_tightbbox(ruler).padded(0.15).frozen()
        figure.dpi = dpi
    return _EXTENTS[figure]


@cache
def _letters() -> frozenset[int]:
    fonts = [FontProperties(weight=weight) for weight in ("normal", "bold")]
    regular, bold = (frozenset(get_font(findfont(font)).get_charmap()) for font in fonts)
    return regular & bold | {ord("\n")}


def _drawable(text: str) -> str:
    """Boxes for letters that the font lacks; two for a wide one, so that it gets its room."""
    return "".join(
        letter
        if ord(letter) in _letters()
        else _BOX * (1 + (unicodedata.east_asian_width(letter) == "W"))
        for letter in text
    )


class _SvgRenderer(RendererSVG):
    """Does for one figure what the global settings svg.fonttype and svg.hashsalt do for all."""

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> Any:
        return super().get_text_width_height_descent(_drawable(s), prop, ismath)

    def _draw_text_as_path(self, *args: Any) -> None:
        self._draw_text_as_text(*args)

    def _make_id(self, kind: str, content: object) -> str:
        return kind + hashlib.sha256(str(content).encode()).hexdigest()[:10]


class _SvgCanvas(FigureCanvasSVG):
    def print_svg(
        self,
        filename: IO[bytes],
        *,
        bbox_inches_restore: Any = None,
        metadata: Any = None,
        **_: Any,
    ) -> None:
        figure, text = self.figure, io.StringIO()
        width, height = figure.get_size_inches()
        dpi, figure.dpi = figure.dpi, 72
        vector = _SvgRenderer(72 * width, 72 * height, text, image_dpi=dpi, metadata=_ANONYMOUS)
        mixed: Any = MixedModeRenderer(
            figure, width, height, dpi, vector, None, bbox_inches_restore
        )
        figure.draw(mixed)
        vector.finalize()
        filename.write(text.getvalue().encode())


class _PngRenderer(RendererAgg):
    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> Any:
        return super().get_text_width_height_descent(_drawable(s), prop, ismath)

    def draw_text(self, gc: Any, x: float, y: float, s: str, *args: Any, **kwargs: Any) -> None:
        super().draw_text(gc, x, y, _drawable(s), *args, **kwargs)


class _PngCanvas(FigureCanvasAgg):
    def get_renderer(self) -> RendererAgg:
        return _PngRenderer(*self.get_width_height(physical=True), self.figure.dpi)
