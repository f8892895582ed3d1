"""How a result shows itself in a notebook."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from heatx_idaes.quantities.inputs import InputError, check_key
from heatx_idaes.reports.answer import answer
from heatx_idaes.reports.page import fragment
from heatx_idaes.reports.snapshot import snapshot
from heatx_idaes.reports.summary import summary_tables
from heatx_idaes.reports.view import viewing
from heatx_idaes.studies.results import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def result_html(result: Result) -> str:
    """Return the answer and the tables of ``heatx run``."""
    with viewing(result) as view:
        return fragment(answer(view), summary_tables(view), result.warnings)


def result_figure(result: Result, unit: str | None) -> "Figure":
    """Return the charts of the study, or those along a unit."""
    from heatx_idaes.reports.plots import figure_of
    from heatx_idaes.reports.study_plots import plan_charts, sweep_charts
    from heatx_idaes.reports.time_plots import time_charts
    from heatx_idaes.reports.unit_plots import unit_charts

    charts: list[Any] = []
    with viewing(result) as view:
        if unit is not None:
            check_key(unit, result.exchangers())
        elif "sweep" in result.studies:
            charts = list(sweep_charts(result.studies["sweep"]))
        elif result.time is not None:
            charts = [*plan_charts(view), *time_charts(view)]
        names = [] if charts else [unit] if unit else list(result.exchangers())
        for name in names:
            own = unit_charts(snapshot(view, name))
            charts += [replace(chart, title=f"{name}: {chart.title}") if len(names) > 1 else chart for chart in own]
        if not charts:
            raise InputError("", "Nothing in this result varies, so there is nothing to plot.")
        return figure_of(charts)
