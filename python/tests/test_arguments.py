"""What calibrate makes of SciPy's distributions, and of data and results in each container."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from dfgmvi import _distributions, _observed
from dfgmvi._model import ModelError, by_name
from dfgmvi._priors import transform
from scipy import special, stats


@pytest.mark.parametrize(
    "law",
    [
        stats.norm(1, 2),
        stats.norm(scale=2),
        stats.truncnorm(-1, 2, 3, 0.5),
        stats.truncnorm(0.5, np.inf, scale=2),
        stats.halfnorm(1, 2),
        stats.lognorm(0.3, scale=5),
        stats.uniform(2, 3),
        stats.loguniform(0.1, 10, scale=2),
        stats.reciprocal(a=1, b=3),
        stats.gamma(2, scale=3),
        stats.expon(scale=4),
        stats.chi2(3, scale=2),
        stats.beta(2, 5),
        stats.halfcauchy(scale=2),
        stats.t(3, 1, 2),
        stats.cauchy(scale=2),
        stats.laplace(1, 2),
        stats.Normal(mu=1, sigma=2),
        stats.Normal(),
        stats.Uniform(a=2, b=3),
    ],
)
def test_a_prior_has_the_quantiles_of_its_distribution(law):
    keys = _distributions.prior(law)
    levels = np.array([0.01, 0.3, 0.9])
    quantiles = transform("normal_score", keys.pop("prior"), keys).to_natural(special.ndtri(levels))
    np.testing.assert_allclose(law.cdf(quantiles), levels)
    assert np.isfinite(list(keys.values())).all()


def test_arrays_make_a_vector():
    assert _distributions.prior(stats.norm([1, 2], 3)) == {"prior": "normal", "size": 2, "mean": [1, 2], "sd": [3, 3]}


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (stats.gamma(2, 3), r"loc is 3.*gamma\(shape, scale=scale\)"),
        (stats.lognorm(1, 2), "cannot be shifted"),
        (stats.beta(2, 2, scale=5), r"lies on \(0, 1\)"),
        (stats.poisson(3), "no prior like SciPy's poisson"),
        (stats.norm, "call it"),
        (stats.multivariate_normal([0, 0]), "covariance"),
        (stats.norm(np.zeros((2, 2))), "flatten"),
    ],
)
def test_a_distribution_with_no_equal_is_refused(law, message):
    with pytest.raises(ValueError, match=message):
        _distributions.prior(law)


GRID = np.array([[1.0, 2], [3, 4], [5, 6]])
FRAME = pd.DataFrame(GRID, [1900, 1901, 1902], ["hare", "lynx"])
SERIES = pd.Series([1.0, 2, 3], ["a", "b", "c"])
LONG = pd.DataFrame({"name": ["b", "a"], "value": [1.0, 2], "sd": [3, 4]})


@pytest.mark.parametrize(
    ("observed", "result"),
    [
        (3.0, [3]),
        ([1, 2], np.array([[1], [2]])),
        (GRID, GRID),
        (GRID, FRAME),
        (FRAME, GRID),
        (FRAME, FRAME.iloc[::-1, ::-1]),
        (FRAME, pd.DataFrame(GRID)),
        (FRAME, {"lynx": GRID[:, 1], "spare": 0, "hare": FRAME.hare[::-1]}),
        (FRAME.hare, FRAME[["hare"]][::-1]),
        (FRAME.hare, pd.Series(GRID[:, 0])),
        (SERIES, SERIES[::-1]),
        (SERIES, {"c": 3, "b": 2, "a": 1}),
        (pd.Series([1, 2, 3], [7, 7, 8]), pd.Series([1, 2, 3], [7, 7, 8])),
        (pd.Series([1, 2], pd.date_range("2020-01-01", periods=2)), [1, 2]),
        ({"b": 1, "a": 2}, {"a": 2, "b": 1}),
        ({"u": [1, 2], "v": 3}, [1, 2, 3]),
        ({"u": [1, 2], "v": 3}, {"v": 3, "u": [1, 2]}),
        (LONG, {"a": 2, "b": 1}),
        (LONG.rename(columns=str.title), [1, 2]),
    ],
)
def test_a_perfect_result_lines_up_with_the_data(observed, result):
    data = _observed.read(observed)
    assert data.layout.flatten(result).tolist() == data.table["value"]
    assert len(data.names) == len(data.table["value"])


@pytest.mark.parametrize("result", [np.stack([GRID, GRID]), {"lynx": [GRID[:, 1]] * 2, "hare": [GRID[:, 0]] * 2}])
def test_a_vectorized_result_lines_up(result):
    assert _observed.read(FRAME).layout.flatten(result, (2,)).tolist() == [[1, 3, 5, 2, 4, 6]] * 2


@pytest.mark.parametrize(
    ("observed", "result", "message"),
    [
        (GRID, GRID.T, r"the shape \(2, 3\), but the data need \(3, 2\)"),
        (FRAME, GRID.ravel(), "the shape"),
        (FRAME, FRAME.rename(columns={"lynx": "cat"}), "no 'lynx'"),
        (SERIES, SERIES.rename({"c": "d"}), "no 'c'"),
        ([1, 2], {"a": 1, "b": 2}, "give outputs"),
        ([1, 2], [1j, 2], "complex"),
    ],
)
def test_a_result_that_might_not_line_up_fails(observed, result, message):
    with pytest.raises(ModelError, match=message):
        _observed.read(observed).layout.flatten(result)


def test_names_groups_and_missing_values():
    assert _observed.read(FRAME[:1]).table == {
        "name": ["hare_1900", "lynx_1900"],
        "value": [1, 2],
        "group": ["hare", "lynx"],
    }
    dated = pd.Series([1, pd.NA, "<9"], pd.date_range("2020-01-01", periods=3), name="flow")
    assert _observed.read(dated).table == {"name": [f"flow_2020-01-0{i}" for i in "123"], "value": [1, None, "<9"]}
    assert _observed.read(np.ma.masked_equal([1, -999], -999)).table["value"] == [1, None]


@pytest.mark.parametrize(
    ("sd", "column"),
    [
        ({"lynx": 2, "hare": 1}, [1, 1, 1, 2, 2, 2]),
        (FRAME.loc[1900][::-1], [1, 1, 1, 2, 2, 2]),
        (FRAME[::-1], [1, 3, 5, 2, 4, 6]),
        (GRID, [1, 3, 5, 2, 4, 6]),
    ],
)
def test_forms_of_sd(sd, column):
    data = _observed.read(FRAME)
    data.set_sd(sd)
    assert data.table["sd"] == column


def test_a_column_of_sds_is_never_taken_for_data():
    with pytest.raises(ValueError, match="name and value"):
        _observed.read(LONG[["value", "sd"]])


MAP = xr.DataArray(GRID, {"lat": [30.0, 10, -10], "lon": [0.1, 0.2]}, ["lat", "lon"])
SQUARE = xr.DataArray(GRID[:2], dims=["x", "y"])
DAYS = pd.Series([1.0, 2, 3], pd.Index([1, 2, 3], name="day"))


@pytest.mark.parametrize(
    ("observed", "result"),
    [
        (MAP, MAP.sortby("lat").T),
        (MAP, MAP.assign_coords(lon=np.float32([0.1, 0.2]))[:, ::-1]),
        (MAP, GRID),
        (SQUARE, SQUARE.T),
        (MAP[:, 0], MAP[:, 0].to_series()[::-1]),
        (MAP.to_dataset(name="q"), MAP.sortby("lat").T.to_dataset(name="q")),
        (DAYS, pd.Series([0.0, 1, 2, 3])),
        (DAYS, DAYS.to_xarray()[::-1]),
    ],
)
def test_labels_of_any_library_are_matched(observed, result):
    data = _observed.read(observed)
    assert data.layout.flatten(result).tolist() == data.table["value"]


@pytest.mark.parametrize(
    ("observed", "result", "message"),
    [
        (MAP, MAP.assign_coords(lat=[31.0, 10, -10]), "no 30.0 among its labels of lat"),
        (DAYS, pd.Series([1.0, 2, 3], pd.Index([0, 1, 2], name="day")), "no 3 among its labels of day"),
    ],
)
def test_labels_that_disagree_are_refused(observed, result, message):
    with pytest.raises(ModelError, match=message):
        _observed.read(observed).layout.flatten(result)


@pytest.mark.parametrize(
    ("times", "gaps"),
    [
        (pd.Series([7.0, 2, 1], [3, 2, 1]), [1, 5]),
        (pd.period_range("2020-11", periods=3, freq="M"), [1, 1]),
        (pd.to_timedelta([0, 12, 48], unit="h"), [0.5, 1.5]),
        (pd.to_datetime(["2020-02-28", "2020-03-01", "2020-03-02"]), [2, 1]),
    ],
)
def test_forms_of_times(times, gaps):
    data = _observed.read(DAYS)
    data.set_times(times)
    assert np.diff(data.table["time"]).tolist() == gaps


def test_a_column_of_durations_and_a_list_with_na():
    assert _observed.read(LONG.assign(time=pd.to_timedelta([1, 3], unit="D"))).table["time"] == [0, 2]
    assert _observed.read([1, pd.NA]).table["value"] == [1, None]


def test_the_arguments_of_a_prior_are_matched():
    assert _distributions.prior(stats.norm(SERIES, SERIES[::-1]))["sd"] == [1, 2, 3]
    with pytest.raises(ValueError, match="scale has no 'c'"):
        _distributions.prior(stats.norm(SERIES, SERIES.rename({"c": "d"})))


def test_a_served_result_is_matched_with_the_names_that_it_uses():
    assert by_name(SERIES, ["c", "a"], 0).tolist() == [3, 1]
    assert by_name(FRAME, ["lynx", "hare"], 1).tolist() == GRID[:, ::-1].tolist()
    assert by_name(DAYS, ["u", "v", "w"], 0).tolist() == [1, 2, 3]
    with pytest.raises(ModelError, match="no 'd'"):
        by_name(SERIES, ["a", "b", "d"], 0)
