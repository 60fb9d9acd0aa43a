"""Matplotlib figures of a posterior, at the sizes of a printed page."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _file
from ._priors import Array

if TYPE_CHECKING:
    from ._posterior import Posterior

_BLUE, _MID, _PALE, _GREY, _INK = "#2166ac", "#92bde0", "#d9e8f5", "#9aa5b1", "#1f2933"
_WIDTH = 7.0  # inches, across both columns of a journal
_DRAWS, _MOST_PANELS, _MOST_PAIRED, _LEAST_SERIES = 4000, 12, 6, 5
_STYLE = {"font.size": 8, "axes.spines.top": False, "axes.spines.right": False, "legend.frameon": False}
_DATE = re.compile(
    r"(?<!\d)((?:1[6-9]|2[0-4])\d\d)(?:[-/._]?(\d\d)[-/._]?(\d\d)"
    r"(?:[T _]?(\d\d)(?:[:_]?(\d\d)(?:[:_]?(\d\d))?)?Z?)?|[-/](\d\d))\]?$"
)
_NUMBER = re.compile(r"(\d+(?:\.\d+)?)\]?$")


def figure(post: Posterior, data: bytes, kind: str, names: str | Iterable[str] | None) -> Any:
    kinds = {"marginals": _marginals, "pairs": _pairs, "fit": _fit, "forecasts": _forecasts}
    if kind not in kinds:
        raise ValueError(f"there is no plot {kind!r}: choose among {', '.join(kinds)}")
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plot needs Matplotlib: pip install matplotlib, or this package's extra [plot]") from error
    with _file.opened(data) as file, pyplot.rc_context(_STYLE):  # type: ignore[arg-type]
        patterns = None if names is None else [names] if isinstance(names, str) else list(names)
        return kinds[kind](_Source(post, file, pyplot, patterns))


@dataclass
class _Source:
    post: Posterior
    file: Any
    pyplot: Any
    patterns: list[str] | None

    def read(self, path: str) -> Any:
        return _file.values(self.file[path])

    def chosen(self, names: Sequence[str], what: str, otherwise: Iterable[int]) -> list[int]:
        if self.patterns is None:
            return sorted(otherwise)
        found: list[int] = []
        for pattern in self.patterns:
            if not (fitting := [i for i, name in enumerate(names) if _fits(pattern, name)]):
                raise ValueError(f"no {what} matches {pattern!r}: the first is {names[0]!r}")
            found += fitting
        if not found:
            raise ValueError(f"names is empty: name a {what}, or leave it out")
        return list(dict.fromkeys(found))

    def label(self, name: str, *fallbacks: str) -> tuple[str, str, str]:
        """Return what a label is of, its text and its unit, by the rules of docs/figures.md."""
        rows = list(zip(*(self.read(f"labels/{k}") for k in ("of", "label", "unit")))) if "labels" in self.file else []
        fitting = sorted((row for row in rows if _fits(row[0], name)), key=lambda row: (row[0] != name, -len(row[0])))
        return [*fitting, *(row for of in fallbacks for row in rows if row[0] == of), ("", "", "")][0]

    def heading(self, name: str) -> str:
        of, text, unit = self.label(name)
        return _with_unit(text if of == name and text else f"{text}, {_plain(name)}".removeprefix(", "), unit)

    def grid(self, count: int, columns: int, height: float) -> tuple[Any, list[Any]]:
        rows = math.ceil(count / columns)
        width = _WIDTH if count > 1 or columns == 1 else _WIDTH / 2
        fig = self.pyplot.figure(figsize=(width, rows * height + 0.3), layout="constrained")
        return fig, [fig.add_subplot(rows, min(count, columns), i + 1) for i in range(count)]

    def narrowest(self, draws: Array, most: int) -> list[int]:
        spread = np.nanstd(self.post.from_natural(draws), axis=0) / self.read("mixture/prior_sd")
        return self.chosen(self.post.names, "parameter", np.argsort(spread, kind="stable")[:most].tolist())

    def through_priors(self, means: Array, sds: Array) -> Array:
        """Return draws whose marginals alone are right."""
        return self.post.to_natural(means + sds * np.random.default_rng(0).standard_normal((_DRAWS, len(means))))


def _fits(pattern: str, name: str) -> bool:
    return re.fullmatch(re.escape(pattern).replace(r"\*", ".*").replace(r"\?", "."), name, re.DOTALL) is not None


def _plain(name: str) -> str:
    """A label may hold Matplotlib's mathematics, but a name is only text."""
    return name.replace("$", r"\$")


def _with_unit(text: str, unit: str) -> str:
    return f"{text} ({unit})" if unit else text


def _spans_decades(values: Array) -> bool:
    low, high = np.nanquantile(values, [0.05, 0.95])
    return bool(np.nanmin(values) > 0 and high > 20 * low)


def _histogram(axes: Any, values: Array, prior: Array, margin: float) -> None:
    """Draw densities, over the posterior's range and as much of the prior's as the margin allows."""
    values, prior = values[np.isfinite(values)], prior[np.isfinite(prior)]
    axes.set_yticks([])
    axes.spines["left"].set_visible(False)
    if not len(values):
        return
    if log := _spans_decades(values):
        axes.set_xscale("log")
        values, prior = np.log(values), np.log(prior[prior > 0])
    low, high = np.quantile(values, [0.001, 0.999])
    reach = margin * (high - low)
    wide = np.clip(np.quantile(prior, [0.002, 0.998]), low - reach, high + reach) if len(prior) else (low, high)
    for label, draws, ends in ("prior", prior, wide), ("posterior", values, (low, high)):
        if len(draws):
            counts, edges = np.histogram(draws, min(30, 3 + int(0.7 * len(np.unique(draws)) ** 0.5)), tuple(ends))
            face, edge = (_GREY + "50", _GREY) if label == "prior" else (_MID + "c0", _BLUE)
            density, edges = counts / len(draws) / np.diff(edges), np.exp(edges) if log else edges
            axes.stairs(density, edges, fill=True, facecolor=face, edgecolor=edge, linewidth=0.8, label=label)
    if not log:
        axes.locator_params(axis="x", nbins=4)


def _histograms(source: _Source, panels: list[tuple[str, Array, Array]], margin: float) -> Any:
    fig, all_axes = source.grid(len(panels), 3 if len(panels) in (5, 6, 9) else 4, 1.6)
    for axes, (name, values, prior) in zip(all_axes, panels):
        _histogram(axes, values, prior, margin)
        axes.set_xlabel(source.heading(name))
    fig.legend(*all_axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return fig


def _marginals(source: _Source) -> Any:
    post = source.post
    draws = source.through_priors(post.means[0], post.sds[0]) if post.low_rank else post.sample(_DRAWS, seed=0)
    prior = source.through_priors(source.read("mixture/prior_mean"), source.read("mixture/prior_sd"))
    shown = source.narrowest(draws, _MOST_PANELS)
    return _histograms(source, [(post.names[j], draws[:, j], prior[:, j]) for j in shown], 0.5)


def _forecasts(source: _Source) -> Any:
    post, names = source.post, list(source.post.forecasts)
    if not names or not len(post.forecasts[names[0]]):
        raise ValueError("the result has no forecasts: name some outputs as forecasts, and let the run finish")
    shown = [names[j] for j in source.chosen(names, "forecast", range(min(len(names), _MOST_PANELS)))]
    return _histograms(source, [(name, post.forecasts[name], post.prior_forecasts[name]) for name in shown], 2)


def _pairs(source: _Source) -> Any:
    post = source.post
    draws = post.sample(post.corrected or _DRAWS, seed=0)
    shown = source.narrowest(draws, _MOST_PAIRED)
    if (n := len(shown)) < 2:
        raise ValueError("a plot of pairs needs two parameters")
    side = min(_WIDTH, 1.75 * n)
    fig, grid = source.pyplot.subplots(n, n, figsize=(side, side), sharex="col", layout="constrained")
    dots = {"s": 3, "color": _BLUE, "alpha": min(0.8, 12 / len(draws) ** 0.5), "linewidths": 0, "rasterized": True}
    for row, j in enumerate(shown):
        _histogram(grid[row, row], draws[:, j], np.empty(0), 0)
        grid[-1, row].set_xlabel(source.heading(post.names[j]))
        grid[-1, row].tick_params(axis="x", labelrotation=45)
        for axes in grid[row, row + 1 :]:
            axes.remove()
        for column, axes in enumerate(grid[row, :row]):
            axes.scatter(draws[:, shown[column]], draws[:, j], **dots)
            if _spans_decades(draws[:, j]):
                axes.set_yscale("log")
            axes.tick_params(labelleft=column == 0)
        if row:
            grid[row, 0].set_ylabel(source.heading(post.names[j]))
    fig.align_labels()
    return fig


def _split(name: str) -> tuple[str, Any]:
    """Take a name apart into its stem and the date or number at its end, as the report does."""
    if date := _DATE.search(name):
        year, month, day, hour, minute, second, only_month = (int(part or 0) for part in date.groups())
        try:
            moment = datetime(year, month or only_month, 1 if only_month else day, hour, minute, second)
            return name[: date.start()].rstrip(" _[:@-"), moment
        except ValueError:
            pass
    number = _NUMBER.search(name)
    return (name[: number.start()].rstrip(" _["), float(number[1])) if number else (name, None)


def _series(rows: list[int], groups: list[str], stems: list[str]) -> list[tuple[str, list[int]]]:
    def gathered(rows: list[int], keys: list[str]) -> list[tuple[str, list[int]]]:
        found: dict[str, list[int]] = {}
        for i in rows:
            found.setdefault(keys[i], []).append(i)
        return list(found.items())

    series = []
    for group, members in gathered(rows, groups):
        parts = gathered(members, stems)
        long_enough = len(parts) <= _MOST_PANELS and len(members) >= _LEAST_SERIES * len(parts)
        series += parts if long_enough and (len(parts) > 1 or not group) else [(group, members)]
    return series


def _fit(source: _Source) -> Any:
    if "best/y" not in source.file:
        raise ValueError("the result has no fit to show: it has no observations, or no finished model run")
    names, observed, best = (source.read(path) for path in ("observed_data/observation", "observed_data/y", "best/y"))
    groups = source.read("constant_data/group")[source.read("constant_data/group_index")].tolist()
    stems, places = zip(*map(_split, names))
    series = _series(source.chosen(names, "observation", range(len(names))), groups, list(stems))
    if len(series) > _MOST_PANELS and source.patterns is None:
        raise ValueError(f'the observations fill {len(series)} panels: choose some, as in plot("fit", "{stems[0]}*")')
    bands = [
        (label, colour, np.quantile(source.read(f"{group}/y")[0], [0.05, 0.95], axis=0))
        for group, label, colour in (
            ("posterior_predictive", "model plus noise, 90%", _PALE),
            ("posterior_model", "model, 90%", _MID),
        )
        if group in source.file and source.file[f"{group}/y"].shape[1] >= 10
    ]
    fig, all_axes = source.grid(len(series), 1 if len(series) <= 3 else 2, 2.1)
    for axes, (title, rows) in zip(all_axes, series):
        alike = len({(stems[i], type(places[i])) for i in rows}) == 1 and len({places[i] for i in rows}) > 1
        if alike:
            rows = sorted(rows, key=places.__getitem__)
        x = [places[i] for i in rows] if alike else list(range(len(rows)))
        size = min(3.5, max(1, 40 / len(rows) ** 0.5))
        for label, colour, (low, high) in bands:
            if alike:
                axes.fill_between(x, low[rows], high[rows], color=colour, linewidth=0, label=label)
            else:
                axes.bar(x, (high - low)[rows], 0.6, low[rows], color=colour, label=label)
        axes.plot(x, best[rows], "-" if alike else "_", color=_BLUE, linewidth=size / 3, label="best fit")
        axes.plot(x, observed[rows], "o", color=_INK, markersize=size, markeredgewidth=0, label="observed")
        axes.use_sticky_edges = False
        if not alike:
            step = math.ceil(len(rows) / 25)
            axes.set_xticks(x[::step], [_plain(names[i]) for i in rows[::step]], rotation=45, ha="right")
            axes.set_xlim(-1, max(len(rows), 8))
        elif isinstance(x[0], datetime):
            from matplotlib import dates

            locator = dates.AutoDateLocator()  # type: ignore[no-untyped-call]
            axes.xaxis.set_major_locator(locator)
            axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        elif all(place == int(place) for place in x):
            axes.locator_params(axis="x", integer=True)
        labels = {source.label(names[i], groups[i], "[observations]")[1:] for i in (rows[0], rows[-1])}
        text, unit = labels.pop() if len(labels) == 1 else ("", "")
        axes.set_ylabel(_with_unit(text or _plain(title) or "value", unit))
        if text and len(series) > 1:
            axes.set_title(_plain(title), loc="left", fontsize=8)
    fig.legend(*all_axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=4)
    return fig
