"""Fig. 6: the rise of the rms of the noise spectra."""

from lib.figures import COLUMN, KNEE_COLOURS, KNEE_MARKERS, band, begin, finish, knee_label

job, table, figure = begin(COLUMN, 2.7)
axes = figure.subplots()
for knee, colour in KNEE_COLOURS.items():
    case = table[table.knee == knee]
    label = knee_label(case.knee_hz.iloc[0])
    band(
        axes,
        case.ell,
        case.rise_percent,
        case.rise_error,
        colour,
        marker=KNEE_MARKERS[knee],
        label=label,
    )
axes.axhline(0, color="black", linestyle="--", linewidth=0.8)
axes.set(xlabel=r"multipole $\ell$", ylabel=r"rise of the rms of $C^E_\ell$ [%]")
axes.set_yscale("symlog", linthresh=10)
axes.set_ylim(min(0, table.rise_percent.min()) - 3, 2 * table.rise_percent.max())
axes.legend()
finish(job, figure)
