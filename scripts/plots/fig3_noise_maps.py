"""Fig. 3: a noise map before and after destriping."""

from lib.figures import COLUMN, begin, finish
from sportpol.plotting import draw_sky, signed, sky_axes

job, table, figure = begin(COLUMN, 5.0)
colours = signed(table.q_before.to_numpy())
for row, stage in enumerate(["before", "after"], 1):
    axes = sky_axes(figure, 2, 1, row)
    draw_sky(axes, table[f"q_{stage}"].to_numpy(), "Q [µK]", **colours)
    axes.set_title(f"{stage.capitalize()} destriping")
finish(job, figure)
