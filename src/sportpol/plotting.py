"""Sky maps in the project's style, and the pictures of `--plot`."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import healpy as hp
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

if TYPE_CHECKING:
    from sportpol.correlation import Correlation
    from sportpol.harmonic.measure import BandPowers
    from sportpol.maps import Maps
    from sportpol.spectra import Spectra

STYLE = Path(__file__).with_name("journal.mplstyle")


def style() -> AbstractContextManager:
    return matplotlib.style.context(STYLE)


def sky_axes(figure: Figure, *position: int) -> Axes:
    """Add a Mollweide panel with longitude 0 in the middle, rising to the left."""
    axes = figure.add_subplot(*position, projection="mollweide")
    axes.set_xticks(np.radians([-120, -60, 0, 60, 120]), [""] * 5)
    axes.set_yticks(np.radians([-60, -30, 0, 30, 60]), ["−60°", "−30°", "0°", "30°", "60°"], size=7)
    axes.minorticks_off()
    axes.grid(linewidth=0.3, color="0.4", alpha=0.6)
    axes.set_facecolor("0.85")
    return axes


def draw_sky(axes: Axes, values: np.ndarray, label: str, **colours: Any) -> None:
    """Draw a RING map with its colour bar; NaN and UNSEEN stay grey."""
    x, y = np.linspace(-np.pi, np.pi, 721), np.linspace(-np.pi / 2, np.pi / 2, 361)
    theta, phi = np.pi / 2 - (y[1:] + y[:-1])[:, None] / 2, -(x[1:] + x[:-1]) / 2
    image = np.where(values == hp.UNSEEN, np.nan, values)[
        hp.ang2pix(hp.get_nside(values), theta, phi)
    ]
    mesh = axes.pcolormesh(x, y, image, rasterized=True, **colours)
    axes.grid(True)
    bar = axes.figure.colorbar(mesh, ax=axes, location="bottom", shrink=0.7, aspect=30, pad=0.04)
    bar.set_label(label, parse_math=False)


def signed(values: np.ndarray) -> dict[str, Any]:
    """Return colour settings that are centred on zero and hold 99% of the values."""
    limit = np.percentile(np.abs(values[np.isfinite(values) & (values != hp.UNSEEN)]), 99) or 1
    return {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}


def plot_summary(path: Path, maps: "Maps", unit: str, method: str) -> None:
    """Draw the maps before and after destriping, the hits and the convergence."""
    names = ["signal"] if maps.stokes == "I" else list(maps.stokes)
    rows = len(names) + 1
    with style():
        figure = Figure(figsize=(7.1, 2.6 * rows))
        for column, (title, sky) in enumerate([("Before", maps.binned), ("After", maps.destriped)]):
            for row, (name, values) in enumerate(zip(names, np.atleast_2d(sky), strict=True)):
                axes = sky_axes(figure, rows, 2, 2 * row + column + 1)
                draw_sky(axes, values, _labelled(name, unit), **signed(values))
                axes.set_title(f"{title} destriping")
        hits = np.where(maps.hits > 0, maps.hits, np.nan)
        draw_sky(sky_axes(figure, rows, 2, 2 * rows - 1), hits, "hits")
        axes = figure.add_subplot(rows, 2, 2 * rows)
        axes.semilogy(np.arange(len(maps.history)) + 1, maps.history.clip(1e-17), ".-")
        quantity = "relative residual" if method == "cg" else "largest change / white noise"
        axes.set(xlabel="iteration", ylabel=quantity)
        axes.locator_params("x", integer=True)
        figure.savefig(path)


def plot_spectra(path: Path, xi: "Correlation", spectra: "Spectra", unit: str) -> None:
    """Draw the correlation functions at non-zero lags, and the spectra."""
    with style():
        figure = Figure(figsize=(7.1, 2.8))
        left, right = figure.subplots(1, 2)
        for values, name, line in [(xi.cq, "$C^Q$", "-"), (xi.cu, "$C^U$", "--")]:
            left.plot(np.degrees(xi.theta[1:]), values[1:], line, label=name)
        for values, name, line in [(spectra.ee, "E", "o-"), (spectra.bb, "B", "s--")]:
            right.plot(spectra.ell[2:], values[2:], line, label=name)
        for axes, x, y in [
            (left, "separation [degrees]", "correlation"),
            (right, "multipole", "power"),
        ]:
            axes.set_xlabel(x)
            axes.set_ylabel(_labelled(y, unit and f"{unit}²"), parse_math=False)
            axes.legend()
        figure.savefig(path)


def plot_band_powers(
    path: Path, measured: "BandPowers", names: list[str], theory: dict[str, Any], unit: str
) -> None:
    """Draw a panel for each spectrum; `theory` holds pairs of ell and C_ell, by name."""
    shown, top = measured.ell >= 2, measured.ell_max[-1]
    ell, columns = measured.ell[shown], min(len(names), 3 if len(names) > 4 else 2)

    def factor(ell: np.ndarray) -> np.ndarray:
        return ell * (ell + 1) / (2 * np.pi) if top > 64 else np.ones_like(ell)

    with style():
        rows = -(-len(names) // columns)
        figure = Figure(figsize=(7.1 if columns > 1 else 4.5, 2.7 * rows))
        for number, name in enumerate(names, 1):
            axes = figure.add_subplot(rows, columns, number)
            cl, error = (
                factor(ell) * values[name][shown] for values in (measured.cl, measured.error)
            )
            if 0 < (typical := np.median(reach := np.abs(cl) + error)) < reach.max() / 30:  # steep
                axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(typical)))
            axes.axhline(0, color="0.7", linewidth=0.5)
            axes.errorbar(
                ell,
                cl,
                error,
                fmt="o",
                markersize=2.5 if len(ell) < 100 else 0.8,
                elinewidth=0.7 if len(ell) < 100 else 0.2,
                label="measured",
            )
            if name in theory:
                x, y = (
                    values[(theory[name][0] >= 2) & (theory[name][0] <= top)]
                    for values in theory[name]
                )
                axes.plot(x, factor(x) * y, "k-", linewidth=0.9, zorder=3, label="theory")
                axes.legend()
            axes.set(title=name, xlabel="multipole ℓ")
            quantity = "ℓ(ℓ+1) Cℓ / 2π" if top > 64 else "Cℓ"
            axes.set_ylabel(_labelled(quantity, unit and f"{unit}²"), parse_math=False)
        figure.savefig(path)


def _labelled(name: str, unit: str) -> str:
    return f"{name} [{unit.replace('uK', 'µK')}]" if unit else name
