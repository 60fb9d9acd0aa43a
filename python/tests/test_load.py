"""Real results, opened with dfgmvi.load, ArviZ and xarray."""

import io
import json
import shutil
import subprocess
import sys
from pathlib import Path

import arviz as az
import dfgmvi
import h5py
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import integrate, stats

ROOT = Path(__file__).resolve().parents[2]
FROZEN = ROOT / "io/store/testdata/posterior-format-1.h5"

plt.switch_backend("agg")


def command(*args):
    return subprocess.run([ROOT / "bin/dfgmvi", *map(str, args)], check=True, stdout=subprocess.PIPE).stdout


@pytest.fixture(scope="module")
def lynxhare(tmp_path_factory):
    out = tmp_path_factory.mktemp("lynxhare")
    command("run", ROOT / "examples/lynxhare/problem.toml", "--out", out, "--set", "method.preset=auto")
    return out


@pytest.fixture(scope="module")
def every_prior(tmp_path_factory):
    out = tmp_path_factory.mktemp("every-prior")
    command("run", Path(__file__).with_name("every-prior.toml"), "--out", out)
    return out


@pytest.fixture(scope="module")
def square(tmp_path_factory):
    out = tmp_path_factory.mktemp("square")
    problem = out / "problem.toml"
    problem.write_text('[model]\nplugin = "analytic"\noptions = { case = "square" }\n[method]\npreset = "paper"\n')
    command("run", problem, "--out", out)
    return out


@pytest.fixture(params=["frozen", "lynxhare", "every_prior", "square"])
def path(request):
    return FROZEN if request.param == "frozen" else request.getfixturevalue(request.param) / "posterior.h5"


def stored(path, name):
    with h5py.File(path) as file:
        return file[name][0]


def test_the_density_equals_gos(path):
    ours = dfgmvi.load(path).logpdf(stored(path, "unconstrained_posterior/coordinates"), natural=False)
    np.testing.assert_allclose(ours, stored(path, "sample_stats/lp_mixture"), rtol=0, atol=1e-10)


def test_weights_means_and_covariances_are_the_mixture(path):
    post, s = dfgmvi.load(path), stored(path, "unconstrained_posterior/coordinates")
    parts = zip(post.weights, post.means, post.covariances)
    density = sum(weight * stats.multivariate_normal(mean, cov).pdf(s) for weight, mean, cov in parts)
    np.testing.assert_allclose(np.log(density), post.logpdf(s, natural=False), rtol=0, atol=1e-7)


def test_every_mapping_equals_gos(path):
    post, s = dfgmvi.load(path), stored(path, "unconstrained_posterior/coordinates")
    with h5py.File(path) as file:
        gos = np.column_stack([array[0] for array in file["posterior"].values() if not array.is_scale])
    np.testing.assert_allclose(post.to_natural(s), gos, rtol=1e-10)
    np.testing.assert_allclose(post.from_natural(gos), s, rtol=0, atol=1e-9)


def test_the_natural_density_has_the_jacobian(path):
    post, s, h = dfgmvi.load(path), stored(path, "unconstrained_posterior/coordinates"), 1e-5
    slopes = (post.to_natural(s + h) - post.to_natural(s - h)) / (2 * h)
    expected = stored(path, "sample_stats/lp_mixture") - np.log(slopes).sum(axis=1)
    np.testing.assert_allclose(post.logpdf(post.to_natural(s)), expected, rtol=0, atol=1e-7)


def test_fresh_draws_follow_the_mixture_through_every_mapping(path):
    post = dfgmvi.load(path)
    natural = post.sample(5000, seed=1, mixture=True)
    s = post.from_natural(natural)
    sds = np.sqrt(np.diagonal(post.covariances, axis1=1, axis2=2))
    ranks = np.einsum("k,dkn->dn", post.weights, stats.norm.cdf(s[:, np.newaxis], post.means, sds))
    assert stats.kstest(ranks, "uniform").pvalue.min() > 1e-4
    assert stats.kstest(ranks**1.2, "uniform").pvalue.max() < 1e-4  # the control
    covariance = np.einsum("k,kij->ij", post.weights, post.covariances)
    covariance += np.cov(post.means.T, aweights=post.weights, ddof=0)
    scale = np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
    np.testing.assert_allclose(np.cov(s.T) / scale, covariance / scale, rtol=0, atol=0.15)


def test_sample_agrees_with_the_summary(path):
    post, summary = dfgmvi.load(path), json.loads(command("summary", path, "--json"))
    assert post.names == [p["name"] for p in summary["parameters"]]
    assert (post.verdict, post.warnings, post.weighted) == (
        summary["verdict"],
        summary["warnings"],
        summary["weighted"],
    )
    draws = post.sample(20_000, seed=2)
    for column, p in zip(draws.T, summary["parameters"]):
        assert abs(column.mean() - p["mean"]) < (1e-9 if post.weighted else 0.04) * p["sd"]
        assert np.mean(column <= p["q05"]) == pytest.approx(0.05, abs=0.01)


def test_shapes_and_support(square):
    line = dfgmvi.load(square)
    grid = np.linspace(-8, 8, 4001)
    assert integrate.trapezoid(np.exp(line.logpdf(grid)), grid) == pytest.approx(1, abs=1e-6)
    assert np.ndim(line.logpdf(1.0)) == 0

    post = dfgmvi.load(FROZEN)
    assert post.sample(0).shape == (0, 10)
    x = post.sample(6, seed=3).reshape(2, 3, 10)
    x[0, 1, 2], x[1, 2, 3], x[1, 0, 0] = -1, 5, np.nan
    log_density = post.logpdf(x)
    assert np.isneginf(log_density).tolist() == [[False, True, False], [False, False, True]]
    assert np.isnan(log_density[1, 0])
    with pytest.raises(ValueError, match="need 10 values"):
        post.logpdf([1.0, 2.0])


def test_bad_files_are_refused(tmp_path, lynxhare):
    copy, data = tmp_path / "posterior.h5", FROZEN.read_bytes()
    for damaged in data[:-1], data[:5000], b"", data[:40_000] + bytes([data[40_000] ^ 1]) + data[40_001:]:
        copy.write_bytes(damaged)
        with pytest.raises(ValueError, match="is damaged"):
            dfgmvi.load(tmp_path)
    shutil.copyfile(FROZEN, copy)
    with h5py.File(copy, "r+") as file:
        file.attrs["format_version"] = 3
    with pytest.raises(ValueError, match="newer dfgmvi"):
        dfgmvi.load(tmp_path)
    with pytest.raises(ValueError, match="holds a checkpoint"):
        dfgmvi.load(lynxhare / "checkpoint.h5")


def test_loading_needs_only_numpy_scipy_and_h5py():
    script = f"""
import sys
sys.modules.update(dict.fromkeys(["grpc", "google", "arviz", "xarray", "pandas"]))
import dfgmvi
post = dfgmvi.load({str(FROZEN)!r})
post.logpdf(post.sample(3))
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT / "python")


def test_the_versions_agree():
    assert command("--version").decode().split() == ["dfgmvi", dfgmvi.__version__]


def test_both_engines_and_to_arviz_read_the_same(path):
    ours = dfgmvi.load(path).to_arviz()
    for engine in "netcdf4", "h5netcdf", None:
        with xr.open_datatree(path, engine=engine) as tree:
            assert set(tree.children) == set(ours.groups())
            for name, group in tree.children.items():
                assert set(group.dims) <= set(group.coords)
                xr.testing.assert_equal(group.to_dataset(), ours[name])


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
def test_arviz_summarises(path, engine):
    means = az.summary(az.from_netcdf(path, engine=engine), round_to="none")["mean"]
    natural = dfgmvi.load(path).to_natural(stored(path, "unconstrained_posterior/coordinates"))
    np.testing.assert_allclose(means, natural.mean(axis=0))


def test_arviz_plots(lynxhare):
    data = az.from_netcdf(lynxhare / "posterior.h5")
    assert az.plot_pair(data, var_names=["alpha", "beta", "u0"]).shape == (2, 2)
    assert len(az.plot_ppc(data, num_pp_samples=20).lines) > 20
    plt.close("all")


def test_predictions_are_the_models_at_the_stored_draws(lynxhare, tmp_path):
    data = dfgmvi.load(lynxhare).to_arviz()
    points = data.posterior.isel(chain=0, draw=slice(20), drop=True).to_dataframe()
    points.to_csv(tmp_path / "points.csv", index=False)
    rerun = pd.read_csv(io.BytesIO(command("eval", ROOT / "examples/lynxhare/problem.toml", tmp_path / "points.csv")))
    np.testing.assert_allclose(data.posterior_model.y[0, :20], rerun[data.observed_data.observation.values], rtol=1e-10)
    noise = np.log(data.posterior_predictive.y / data.posterior_model.y)
    assert float(noise.std()) == pytest.approx(0.25, rel=0.03)
