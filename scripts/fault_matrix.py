"""Try every fault at every stage on the simulated rig, and rewrite the tables in docs/faults.md."""

import argparse
import re
import sys
import tempfile
import traceback
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests" / "support"))

from fault_matrix import VARIANTS, moments_of, try_cell  # noqa: E402

PAGE = ROOT / "docs" / "faults.md"
MATRIX = re.compile(r"(?<=<!-- matrix -->\n).*(?=<!-- end of matrix -->)", re.DOTALL)
TABLE = re.compile(r"### (.+)\n\n(\|.*(?:\n\|.*)*)")
WRONG = "**WRONG**"

Cell = tuple[str, str, str]


def verdict(cell: Cell) -> str:
    variant, fault, moment = cell
    try:
        with tempfile.TemporaryDirectory() as folder:
            try_cell(variant, fault, moment, Path(folder))
    except Exception:
        print(f"{variant}: {fault} at {moment}\n{traceback.format_exc(-2)}", flush=True)
        return WRONG
    print(f"{variant}: {fault} at {moment}: as it must", flush=True)
    return "stops" if VARIANTS[variant].rows[fault].fails_at(moment) else "completes"


def table(name: str, verdicts: dict[Cell, str]) -> str:
    """A row for each fault, with the moments at which it is harmless."""
    rows = [["Fault", "Cells", "The campaign completes if it comes at", "Wrong"], ["---"] * 4]
    for fault in VARIANTS[name].rows:
        found = {moment: verdicts[name, fault, moment] for moment in moments_of(fault)}
        harmless, wrong = ([at for at in found if found[at] == kind] for kind in ("completes", WRONG))
        completes = "any stage" if len(harmless) == len(found) else ", ".join(harmless)
        rows.append([f"`{fault}`", str(len(found)), completes, ", ".join(wrong)])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def publish(name: str, verdicts: dict[Cell, str]) -> None:
    """Replace one variant's table, and keep the others."""
    page = PAGE.read_text(encoding="utf-8")
    tables = dict(TABLE.findall(page)) | {name: table(name, verdicts)}
    text = "".join(f"\n### {variant}\n\n{tables[variant]}\n" for variant in VARIANTS if variant in tables)
    PAGE.write_text(MATRIX.sub(lambda _: text + "\n", page), encoding="utf-8", newline="\n")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--variant", action="append", choices=VARIANTS, help="only this one; may be repeated")
    parser.add_argument("--processes", type=int, default=2)
    options = parser.parse_args()
    verdicts: dict[Cell, str] = {}
    with ProcessPoolExecutor(options.processes, get_context("spawn")) as pool:
        for name in options.variant or VARIANTS:
            cells = [(name, fault, at) for fault in VARIANTS[name].rows for at in moments_of(fault)]
            verdicts |= zip(cells, pool.map(verdict, cells), strict=True)
            publish(name, verdicts)
    wrong = list(verdicts.values()).count(WRONG)
    print(f"{len(verdicts) - wrong} of {len(verdicts)} cells ended as they must.")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
