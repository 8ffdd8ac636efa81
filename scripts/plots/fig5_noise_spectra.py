"""Fig. 5: the noise spectra, and their excess after destriping."""

from lib.figures import KNEE_COLOURS, KNEE_MARKERS, PAGE, begin, finish, knee_label

job, table, figure = begin(PAGE, 4.6)
panels = figure.subplots(2, 2, sharex=True, sharey="row")

for (top, bottom), (knee, colour) in zip(panels.T, KNEE_COLOURS.items(), strict=True):
    case, marker = table[table.knee == knee], KNEE_MARKERS[knee]
    top.plot(
        case.ell,
        case.before,
        ":",
        marker=marker,
        color=colour,
        mfc="white",
        label="before destriping",
    )
    top.plot(case.ell, case.after, marker=marker, color=colour, label="after destriping")
    top.plot(case.ell, case.white, "k--", linewidth=0.8, label="white")
    top.set_title(knee_label(case.knee_hz.iloc[0]))
    top.legend()
    bottom.errorbar(
        case.ell,
        case.excess_percent,
        case.excess_error,
        marker=marker,
        color=colour,
        elinewidth=0.7,
    )
    bottom.axhline(0, color="black", linestyle="--", linewidth=0.8)
    bottom.set_xlabel(r"multipole $\ell$")
panels[0, 0].set_yscale("symlog", linthresh=1, linscale=1.5)
panels[1, 0].set_yscale("symlog", linthresh=10)
panels[0, 0].set_ylim(min(0, 1.5 * table.before.min()), 3 * table.before.max())
panels[1, 0].set_ylim(min(0, table.excess_percent.min()) - 3, 2 * table.excess_percent.max())
panels[0, 0].set_ylabel(r"$C^E_\ell$ [µK$^2$]")
panels[1, 0].set_ylabel("excess after destriping [%]")
finish(job, figure)
