"""Tables as CSV, Markdown and LaTeX."""

import re
from collections.abc import Sequence

import pandas as pd
from tabulate import tabulate

from lib.job import save_csv, save_text


def markdown(table: pd.DataFrame) -> str:
    return tabulate(table, "keys", "github", showindex=False, disable_numparse=True)


def save_table(
    paths: Sequence[str], numbers: pd.DataFrame, shown: pd.DataFrame, reduced: str
) -> None:
    """Write the numbers as CSV, and their readable layout as Markdown and LaTeX (booktabs)."""
    csv, md, tex = paths
    save_csv(csv, numbers.assign(run="reduced") if reduced else numbers)
    save_text(md, (f"**{reduced}**\n\n" if reduced else "") + markdown(shown) + "\n")
    latex = tabulate(shown, "keys", "latex_booktabs", showindex=False, disable_numparse=True)
    latex = re.sub(r"(\d[\d.]*)e([-+]?)0*(\d+)", r"$\1\\times10^{\2\3}$", latex)
    latex = latex.replace("µ", r"$\mu$").replace("±", r"$\pm$")
    save_text(tex, latex + (f"\n\n\\textbf{{{reduced}}}\n" if reduced else "\n"))


def short(value: float, digits: int = 3) -> str:
    """Round to significant digits, with an exponent only for the very small."""
    if value and abs(value) < 1e-2:
        return re.sub(r"e-0", "e-", f"{value:.{digits - 1}e}")
    return f"{float(f'{value:.{digits}g}'):g}"
