"""The figure of risk against the extra cost of a safer dispatch."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from rcrisk_cli.report.plots.canvas import BLUE, GREY, column, finish, new_axes
from rcrisk_cli.report.words import removed
from rcrisk_cli.rows import Row

_LABELS_APART = 0.12  # of the axis


def curve(points: Sequence[Row]) -> Figure:
    """It steps down, since all that is known between two points is that the cheaper one serves."""
    axes = new_axes("Extra cost of generation allowed (%)", "Risk (kW)")
    percents, risks_kw = column(points, "extra_cost_percent"), column(points, "risk_kw")
    before_kw, reach = points[0]["before_kw"], percents[-1] or 1.0
    axes.step([0, *percents], [before_kw, *risks_kw], where="post", color=BLUE, lw=1)
    axes.vlines(percents, column(points, "low_kw"), column(points, "high_kw"), "black", lw=1)
    axes.plot(0, before_kw, "s", color=GREY, ms=6, label="The study's dispatch", clip_on=False)
    axes.plot(percents, risks_kw, "o", color=BLUE, ms=6, label="The best found", clip_on=False)
    labelled = -reach
    for row in points:
        percent = row["extra_cost_percent"]
        if row["change_percent"] and percent - labelled >= _LABELS_APART * reach:
            text, labelled = f"−{removed(row)}", percent
            axes.annotate(text, (percent, row["risk_kw"]), (4, 5), textcoords="offset points")
    axes.set(xlim=(-0.03 * reach, 1.16 * reach), ylim=(0, 1.08 * before_kw))
    return finish(axes, 2)
