"""One picture of a run: Hornbeam beside its peers, and the growth curves."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from benchmarks.measuring import Figures

Rows = list[dict[str, Any]]


def _beside_peers(axes: Any, rows: Rows) -> None:
    places = range(len(rows))
    axes.barh(
        [place - 0.2 for place in places], [row["seconds"] for row in rows], 0.4, label="Hornbeam", color="#2e7d4f"
    )
    bars = axes.barh(
        [place + 0.2 for place in places], [row["peer_seconds"] for row in rows], 0.4, label="peer", color="#aaa"
    )
    axes.bar_label(bars, [f"{row['times_faster']:.0f}x" for row in rows], padding=3)
    axes.set_yticks(places, [f"{row['graph']}, {row['work']}\n{row['peer']}" for row in rows])
    axes.set(xscale="log", xlabel="seconds", title="Ranking the test set")
    axes.margins(x=0.15)
    axes.invert_yaxis()
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=2, frameon=False)


def _ranking(axes: Any, rows: Rows) -> None:
    axes.barh(
        [f"{row['graph']}, {row['aggregation']}" for row in rows], [row["seconds"] for row in rows], color="#2e7d4f"
    )
    axes.set(xlabel="seconds", title="Ranking the test set")


def _curves(axes: Any, rows: Rows, keys: dict[str, str], title: str) -> None:
    millions = [row["rules"] / 1e6 for row in rows]
    for label, key in keys.items():
        axes.plot(millions, [row[key] for row in rows], "o-", label=label)
    axes.set(xlabel="million rules", title=title, xlim=(0, None), ylim=(0, None))
    axes.margins(y=0.15)
    axes.legend()


def plot(figures: Figures, path: Path) -> bool:
    """Return whether there was anything to draw."""
    tables, stages = figures.tables, ("build", "rank", "fit")
    panels: list[Any] = []
    if "peers" in tables:
        panels.append(lambda axes: _beside_peers(axes, tables["peers"]))
    elif "ranking" in tables:
        panels.append(lambda axes: _ranking(axes, tables["ranking"]))
    if growth := tables.get("growth"):
        panels += [
            lambda axes: _curves(axes, growth, {"noisy-or": "ns_per_firing"}, "Nanoseconds per firing"),
            lambda axes: _curves(axes, growth, {stage: stage for stage in stages}, "Seconds"),
            lambda axes: _curves(axes, growth, {stage: f"{stage}_megabytes" for stage in stages}, "Peak megabytes"),
        ]
    columns = min(len(panels), 2)
    if panels:
        figure = Figure((6 * columns, 4.5 * -(-len(panels) // 2)), layout="constrained")
        for place, draw in enumerate(panels, 1):
            draw(figure.add_subplot(-(-len(panels) // 2), columns, place))
        figure.savefig(path, dpi=90)
    return bool(panels)
