"""Each printed number against each way of reading it."""

from lib.figures import PAGE, begin, finish

job, table, figure = begin(PAGE, 5.2)
titles = {
    "excess_before": "Table 2, before",
    "excess_after": "Table 2, after",
    "corr_scatter": "rms of $C^Q$",
}
panels = figure.subplots(2, 3, sharey=True)
powers = {0.5: "½", 1: "1", 2: "2"}

for row, knee in zip(panels, ["orbit", "goal"], strict=True):
    for axes, (name, title) in zip(row, titles.items(), strict=True):
        cases = table[table.id == f"{name}_{knee}"].reset_index()
        for y, case in cases.iterrows():
            colour = "C0" if case.quantity == "rms" else "C1"
            axes.plot([case.low, case.high], [y, y], color=colour)
            axes.plot(
                case.ours, y, "o", color=colour, mfc=colour if case.one_fits else "white", ms=4
            )
        printed = cases.paper[0]
        axes.axvline(float(printed.lstrip("<")), color="black", linewidth=0.8)
        axes.set(title=f"{title}, {knee} knee: {printed}%", ylim=(len(cases) - 0.4, -0.6))
        axes.set_xlim(left=min(0, cases.low.min()))
        axes.tick_params("y", which="minor", length=0)
    labels = [f"{c.quantity}, {c.reference}, 1/f × {powers[c.power]}" for c in cases.itertuples()]
    row[0].set_yticks(cases.index, labels, size=8)
for axes in panels[1]:
    axes.set_xlabel("excess [%]")
finish(job, figure)
