"""The few pieces of HTML that a report needs. Every text passes through `escape`."""

import base64
import math
from collections.abc import Iterable, Sequence
from html import escape
from numbers import Integral, Real
from pathlib import Path

from wakelab.rig.results import Quantity
from wakelab.rig.studies.sweeps import text_of

POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
STYLE = """
body { font: 15px/1.5 system-ui, "Segoe UI", sans-serif; color: #1c2128; background: #fff;
  max-width: 1180px; margin: 2rem auto; padding: 0 1.5rem; overflow-wrap: break-word }
h1 { margin: 0; line-height: 1.2 }
h2 { margin-top: 2.4rem; padding-bottom: .2rem; border-bottom: 2px solid #0072b2 }
h3 { margin: 1.6rem 0 .3rem; font-size: 1.05rem }
p { max-width: 52rem; white-space: pre-line }
a { color: #005a8e; text-decoration: none }
nav ol { display: flex; flex-wrap: wrap; gap: .2rem 2.4rem; padding-left: 1.2rem }
.muted, figcaption { color: #57606a; font-size: .88rem; margin: .2rem 0 }
.notice { max-width: none; padding: .5rem .9rem; border-left: 4px solid #d55e00; background: #fdf1e7 }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(440px, 100%), 1fr)); gap: 1.4rem 2rem }
figure { margin: 0; max-width: 760px }
img { max-width: 100%; height: auto }
.scroll { overflow-x: auto; margin: .8rem 0 }
table { border-collapse: collapse; font-size: .88rem; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; text-align: left; vertical-align: top; border-bottom: 1px solid #e1e4e8 }
th { vertical-align: bottom; border-bottom: 1.5px solid #57606a }
.number { text-align: right }
td.number { white-space: nowrap }
.run { display: grid; grid-template-columns: 2fr 1fr; gap: 1.2rem; align-items: start }
.run table { font-size: .78rem }
.run td { padding: .05rem .5rem }
@media (max-width: 900px) { .run { grid-template-columns: 1fr } }
@media print {
  body { font-size: 10pt; margin: 0; padding: 0 }
  h2, h3 { break-after: avoid }
  figure, tr, article { break-inside: avoid }
  .figures { grid-template-columns: 1fr 1fr }
  .run { grid-template-columns: 2fr 1fr }
  .scroll { overflow: visible }
  table, .run table { font-size: 7pt }
  th, td { padding: .1rem .3rem }
}
"""


class Html(str):
    """Markup, as opposed to text."""


def tag(name: str, *children: str, **attributes: str) -> Html:
    """The attribute `kind` is the element's class."""
    given = "".join(f' {key.replace("kind", "class")}="{escape(v)}"' for key, v in attributes.items() if v)
    inner = "".join(child if isinstance(child, Html) else escape(child) for child in children)
    return Html(f"<{name}{given}>{inner}</{name}>")


def _with_interval(quantity: Quantity) -> str:
    """With no more digits than two of the interval's."""
    if not quantity.ci95 or not 0 < quantity.ci95[1] - quantity.ci95[0] < math.inf:
        return text_of(quantity.value)
    (low, high), value = quantity.ci95, float(quantity.value)
    digits = min(max(1 - math.floor(math.log10((high - low) / 2)), 0), 9)
    if math.isclose(value - low, high - value, rel_tol=0.1):
        return f"{value:z.{digits}f} ± {max(value - low, high - value):.{digits}f}"
    return f"{value:z.{digits}f} ({low:z.{digits}f} to {high:z.{digits}f})"


def _text(value: object) -> str:
    if isinstance(value, Quantity):
        return _with_interval(value)
    if isinstance(value, Real) and not isinstance(value, Integral):
        return "" if math.isnan(value) else text_of(float(value))
    return value if isinstance(value, str) else "" if value is None else str(value)


def _kind(value: object) -> str:
    return "number" * isinstance(value.value if isinstance(value, Quantity) else value, Real)


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> Html:
    rows = list(rows)
    kinds = [max((_kind(row[n]) for row in rows if n < len(row)), default="") for n in range(len(header))]
    head = tag("tr", *(tag("th", _text(name), kind=kind) for name, kind in zip(header, kinds, strict=True)))
    body = (tag("tr", *(tag("td", _text(value), kind=_kind(value)) for value in row)) for row in rows)
    return tag("div", tag("table", tag("thead", head), tag("tbody", *body)), kind="scroll")


def figure(png: Path, caption: str) -> Html:
    data = base64.b64encode(png.read_bytes()).decode()
    image = Html(f'<img alt="{escape(caption or png.stem)}" src="data:image/png;base64,{data}">')
    return tag("figure", image, tag("figcaption", f"{caption} [{png.stem}]".strip()))


def page(title: str, preface: Sequence[Html], chapters: Sequence[tuple[str, Sequence[Html]]]) -> str:
    numbered = [(f"part-{number}", *chapter) for number, chapter in enumerate(chapters, 1)]
    contents = tag("ol", *(tag("li", tag("a", heading, href=f"#{at}")) for at, heading, _ in numbered))
    parts = (tag("section", tag("h2", heading), *body, id=at) for at, heading, body in numbered)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">\n'
        f"{tag('title', title)}<style>{STYLE}</style></head>\n"
        f"{tag('body', tag('h1', title), *preface, tag('nav', contents), *parts)}</html>\n"
    )
