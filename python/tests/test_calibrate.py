"""dfgmvi.calibrate, through the real program, against posteriors that are known exactly."""

import fcntl
import json
import os
import signal
import subprocess
import threading
import time
from pathlib import Path

import dfgmvi
import numpy as np
import pandas as pd
import pytest
from dfgmvi import _binary
from scipy import stats

pytestmark = pytest.mark.usefixtures("here")

T = np.arange(8.0)
X = np.column_stack([np.ones(8), T])
Y = np.array([2.3, 2.1, 3.4, 3.2, 4.4, 4.3, 5.2, 5.4])
PRIORS = {"a": stats.norm(0, 10), "b": {"prior": "normal", "mean": 0, "sd": 10}}


def line(p):
    return p[0] + p[1] * T


def calibrate(f=line, priors=PRIORS, observed=Y, sd=0.5, **keys):
    return dfgmvi.calibrate(f, priors, observed, sd, **{"workers": 1, "quiet": True, **keys})


def exact(x=X, y=Y, noise=0.25 * np.eye(8), prior=100 * np.eye(2)):  # noqa: B008
    """The posterior of y = x θ + noise, with θ ~ N(0, prior)."""
    covariance = np.linalg.inv(x.T @ np.linalg.solve(noise, x) + np.linalg.inv(prior))
    return covariance @ x.T @ np.linalg.solve(noise, y), np.sqrt(np.diag(covariance))


def agrees(post, mean, sd):
    draws = post.sample(20_000, seed=1)
    return np.allclose((draws.mean(axis=0) - mean) / sd, 0, atol=0.08) and np.allclose(draws.std(axis=0), sd, rtol=0.06)


def test_a_lambda_gives_the_exact_posterior_and_a_result_folder(capsys):
    post = calibrate(lambda p: X @ p, out="out", workers=2, quiet=False)
    assert (post.names, post.verdict, post.folder) == (["a", "b"], "good", Path("out"))
    assert agrees(post, *exact())
    assert not agrees(post, *exact(noise=0.36 * np.eye(8)))
    assert "on 2 workers" in capsys.readouterr().err
    assert post.summary() == _binary.output("summary", "out") == _binary.output("resume", "out", "--quiet")


def test_labels_are_matched_and_a_missing_value_is_skipped():
    names = ["#1", "=2+2", 'a,"b"', "é", "-x", "NA", "1.500", "<b>"]
    observed = pd.Series(Y, names).mask(T == 3)
    sd = pd.Series(0.2 + T / 10, names)
    post = calibrate(lambda p: pd.Series(X @ p, names)[::-1], observed=observed, sd=sd.sort_index())
    kept = T != 3
    assert agrees(post, *exact(X[kept], Y[kept], np.diag(sd[kept] ** 2)))
    assert set(post.to_arviz().observed_data.observation.values) == set(names) - {"é"}


def test_the_problem_files_keys():
    noise = 0.25 * 0.6 ** np.abs(T[:, None] - T)
    prior = pd.DataFrame([[4, 0.9], [0.9, 0.25]], ["theta[2]", "theta[1]"], ["theta[2]", "theta[1]"])
    Path("design.txt").write_text("\n".join(map(str, T)))

    def f(points, gain):
        slope, level, offset, tied = points.T[:, :, None]
        return gain * (level + slope * np.loadtxt("design.txt")) + offset - tied

    post = calibrate(
        f,
        {"theta": {"prior": "normal", "mean": 0, "size": 2}, "offset": 3, "tied": {"tied": "offset"}},
        sd=None,
        vectorized=True,
        seed=np.int64(3),
        prior={"covariance": prior},
        observations={"covariance": noise},
        model={"options": {"gain": 2}, "timeout": "1m"},
        method={"draws": 123},
    )
    assert agrees(post, *exact(2 * X[:, ::-1], Y, noise, prior.to_numpy()[::-1, ::-1]))
    assert post.to_arviz().posterior.sizes["draw"] == 123
    assert json.loads(_binary.output("summary", post.folder, "--json"))["seed"] == 3


def test_columns_are_groups_that_can_have_unknown_noise():
    frame = pd.DataFrame({"up": Y, "down": -Y}, 1900 + np.arange(8))
    groups = [{"name": "down", "sd": stats.lognorm(1e-3, scale=2)}]
    post = calibrate(lambda p: np.outer(X @ p, [1, -1]), observed=frame, observations={"groups": groups})
    assert post.names == ["a", "b", "sd_down"]
    mean, sd = exact(noise=np.eye(8) / (1 / 0.25 + 1 / 4))
    assert agrees(post, [*mean, 2], [*sd, 2e-3])


def test_a_file_of_observations_and_outputs_that_were_not_observed():
    pd.DataFrame({"name": [f"y{i}" for i in range(8)], "value": Y})[::-1].to_csv("data.csv", index=False)
    post = calibrate(lambda p: [*(X @ p), 99], observed="data.csv", outputs=[f"y{i}" for i in range(9)])
    assert agrees(post, *exact())


def test_by_default_each_problem_has_its_own_folder():
    first, again, other = calibrate(), calibrate(workers=2), calibrate(lambda p: 2 * line(p))
    assert first.folder == again.folder != other.folder
    assert agrees(other, *exact(2 * X))


def test_a_changed_function_is_refused_and_the_run_is_kept(monkeypatch):
    calibrate(out="out")
    before = {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()}
    monkeypatch.setitem(globals(), "T", 2 * T)
    with pytest.raises(ValueError, match=r"(?s)T, which the function uses, has changed.*overwrite=True"):
        calibrate(out="out")
    assert before == {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()}
    assert agrees(calibrate(out="out", overwrite=True), *exact(X * [1, 2]))
    assert len(list(Path("out").glob("problem-*"))) == 1


def test_the_models_traceback_is_raised_and_the_mended_function_starts_afresh(capsys):
    def solve(p):
        return {}["no such key"]

    with pytest.raises(RuntimeError, match=r"(?s)KeyError.*test_calibrate.py.*in solve\n    return \{\}\[") as error:
        calibrate(lambda p: solve(p), out="out")
    assert "_worker.py" not in str(error.value)
    assert capsys.readouterr().err.count("Traceback") == 1
    assert agrees(calibrate(out="out"), *exact())


def test_a_result_that_is_not_good_warns_and_can_be_extended():
    with pytest.warns(UserWarning, match="the verdict on out is un"):
        calibrate(out="out", max_runs=30)
    assert calibrate(out="out", max_runs=5000).verdict == "good"


LOCK = threading.Lock()


@pytest.mark.parametrize(
    ("keys", "kind", "message"),
    [
        ({"priors": {**PRIORS, "b": {"prior": "unifrom"}}}, ValueError, r"^priors\['b'\]: .*\"uniform\""),
        ({"priors": {"a": stats.weibull_min(3)}}, ValueError, r"^priors\['a'\]: .*no prior like SciPy's weibull_min"),
        ({"priors": {"a": (0, 1)}}, TypeError, r"^priors\['a'\] is \(0, 1\). Give a distribution"),
        ({"method": {"drows": 3}}, ValueError, r'^method: .*"method.draws"'),
        ({"observed": np.where(T == 2, np.inf, Y)}, ValueError, "^observed, row 2: "),
        ({"sd": [1, 2]}, ValueError, r"^sd must .* the shape \(8,\)"),
        ({"out": __file__}, ValueError, "name a folder"),
        ({"worker": 3}, TypeError, "did you mean workers"),
        ({"seed": 1, "method": {"seed": 2}}, TypeError, "set by another argument"),
        ({"f": lambda a, b: a}, ValueError, "^cannot call the function.* the whole point"),
        ({"f": lambda p: LOCK}, TypeError, "LOCK holds a lock"),
    ],
)
def test_bad_input_names_the_argument_and_leaves_nothing(keys, kind, message, here):
    with pytest.raises(kind, match=message):
        calibrate(**keys)
    assert not list(here.iterdir())


def test_without_the_program_the_message_says_how_to_get_it(monkeypatch):
    post = dfgmvi.load(Path(__file__).parents[2] / "io/store/testdata/posterior-format-1.h5")
    monkeypatch.setattr(_binary, "__file__", "/nowhere/dfgmvi/_binary.py")
    monkeypatch.setenv("PATH", "")
    with pytest.raises(FileNotFoundError, match="install the Linux wheel"):
        calibrate()
    assert post._repr_html_() is None


def test_names_stay_text_in_a_notebook():
    page = calibrate(priors={"<script>": PRIORS["a"], "b": PRIORS["b"]})._repr_html_()
    assert "&lt;script&gt;" in page
    assert "<script" not in page


SLOW = """
import os, signal, sys, time
import dfgmvi

signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job starts with it ignored

def f(p):
    with open("calls", "a") as calls:
        calls.write("x")
    if os.path.getsize("calls") <= 6:
        time.sleep(0.15)  # slow enough for the journal to keep each run by itself
    elif os.path.exists("stall"):
        open("stalled", "w").close()
        time.sleep(60)
    return [p[0], p[0] + p[1]]

normal = {"prior": "normal", "mean": 0, "sd": 1}
try:
    post = dfgmvi.calibrate(f, {"a": normal, "b": normal}, [1, 2], 0.5, out=sys.argv[1], workers=1, quiet=True)
    print(post.means.tobytes().hex())
except KeyboardInterrupt as interrupt:
    print(interrupt)
"""


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_free(out):
    with Path(out, ".lock").open() as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
    return True


@pytest.mark.parametrize(
    ("send", "number"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGINT), (os.kill, signal.SIGKILL)]
)
def test_a_stopped_run_resumes_and_repeats_no_finished_run(python, send, number):
    Path("stall").touch()
    process = python(SLOW, "out")
    wait_until(Path("stalled").exists)
    send(process.pid, number)
    printed = process.communicate(timeout=30)[0]
    if number == signal.SIGINT:
        assert printed == "the run in out is saved: call calibrate again to continue it\n"
        assert is_free("out")
    wait_until(lambda: is_free("out"))

    Path("stall").unlink()
    resumed = python("# Edits that leave the function alone do no harm.\n" + SLOW, "out").communicate()[0]
    runs = json.loads(_binary.output("summary", "out", "--json"))["model_runs"]
    assert Path("calls").stat().st_size == runs + 2  # the one in flight, and one to see that f is the same
    if send is os.killpg:
        assert resumed == python(SLOW, "unbroken").communicate()[0]


WITH_MODULE = """
import sys
import dfgmvi, helper

helper.CACHE["tried"] = True
exec(sys.argv[1])
try:
    prior = {"a": {"prior": "normal", "mean": 0, "sd": 10}}
    post = dfgmvi.calibrate(helper.f, prior, [6], 0.01, out="out", workers=1, quiet=True, ignore=["helper.CACHE"])
    print(f"{post.sample(1000, seed=1).mean():.1f}")
except ValueError as error:
    print(error)
"""


def test_a_module_must_be_the_same_in_the_workers_and_on_resuming(python):
    def run(statement=""):
        return python(WITH_MODULE, statement).communicate()[0]

    Path("helper.py").write_text("GAIN, CACHE = 2, {}\ndef f(p):\n    import late\n    return CACHE.get(1, GAIN) * p\n")
    Path("late.py").touch()
    assert run("helper.GAIN = 3").startswith("helper.GAIN is not the same in this session as in a worker")
    assert run() == "3.0\n"
    Path("late.py").write_text("EDITED = True\n")
    assert "late.py has changed" in run()
    assert run("open('helper.py', 'a').write('def f(p): return p')").startswith("helper.f is not the same")


def test_workers_share_the_cores(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)

    def f(p):
        Path("threads", os.environ["OMP_NUM_THREADS"]).mkdir(parents=True, exist_ok=True)
        return X @ p

    calibrate(f, workers=2)
    assert [path.name for path in Path("threads").iterdir()] == [str(max(1, len(os.sched_getaffinity(0)) // 2))]


def test_the_shell_can_run_the_saved_function():
    post = calibrate()
    Path("points.csv").write_text("b,a\n1,10\n")
    command = [_binary.find(), "eval", "--quiet", *post.folder.glob("problem-*/problem.toml"), "points.csv"]
    assert subprocess.check_output(command, text=True).splitlines()[1] == "10,11,12,13,14,15,16,17,"
