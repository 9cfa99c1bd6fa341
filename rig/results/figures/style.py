"""What all figures share."""

import re
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from wakelab.rig.plan import InputError

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""Okabe and Ito's, which stay apart for colour-blind readers."""
FORMATS = (".png", ".pdf", ".svg")
SIMULATED = "SIMULATED DATA"
SYMBOLS = {"CL": "$C_L$", "CD": "$C_D$", "CM": "$C_M$"}


def plain(text: str) -> str:
    """Users' text is never read as mathematics."""
    return text.replace("$", r"\$")


def typeset(label: str) -> str:
    """Plain text, but for the coefficients and the dimensionless numbers."""
    if label in ("k", "St", "Re", "A/c"):
        return f"${label}$"
    return re.sub(r"\bC([LDM](?:,P1)?)\b", r"$C_{\1}$", plain(label))


def axis_label(name: str, unit: str) -> str:
    return SYMBOLS.get(name, plain(name)) + (f" ({plain(unit)})" if unit else "")


def panels(
    rows: int, columns: int = 1, *, height: float = 2.3, width: float = 7.0, **options: Any
) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(width, 0.7 + height * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for panel in axes:
        panel.set_prop_cycle(color=COLOURS)
        panel.grid(color="0.9", linewidth=0.6)
        panel.set_axisbelow(True)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def title(figure: Figure, text: str, *, simulated: bool) -> None:
    figure.suptitle(plain(text), fontsize=11, wrap=True)
    if simulated:
        mark_simulated(figure)


def mark_simulated(figure: Figure) -> None:
    look: dict[str, Any] = {"ha": "right", "fontsize": 8, "fontweight": "bold", "color": COLOURS[1]}
    if figure.get_supxlabel() in ("", SIMULATED):
        figure.supxlabel(SIMULATED, x=0.99, **look)
    else:
        figure.text(0.99, 0.01, SIMULATED, **look)


def save(figure: Figure, path: Path, *, final: bool = False) -> Path:
    """`final` is for journals, many of which refuse Type 3 fonts. It takes twice as long."""
    check_figure_name(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    with rc_context({"pdf.fonttype": 42} if final else None):
        figure.savefig(path, dpi=300 if final else 150)
    return path


def check_figure_name(path: Path | None) -> None:
    if path and path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: a figure's name must end in {', '.join(FORMATS)}")
