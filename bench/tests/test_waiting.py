"""The simulated workers, on cases small enough to follow on paper."""

import math

import numpy as np
import pytest
from peers.problems import PROBLEMS
from peers.trial import Record, WaitTrial
from peers.workers import Span, batch_time, batches, run_times


def test_a_free_worker_takes_the_next_run():
    # With two, the first is busy until 3 while the second does 1 and 1.5. The second then starts the 2 at 2.5.
    assert [batch_time([3, 1, 1.5, 2], workers) for workers in (1, 2, 4, 10)] == [7.5, 4.5, 3, 3]


def test_run_times_have_the_stated_mean_and_spread():
    times = run_times(np.random.default_rng(0), 100_000)
    assert (times.mean(), np.log(times).std()) == pytest.approx((1, 0.5), abs=0.01)


def test_a_batch_lasts_until_its_slowest_run_ends():
    slow, short, late, following = Span(0, 5), Span(0.1, 1), Span(2, 1), Span(5.1, 1)
    assert batches([short, late, slow, following]) == [[slow, short, late], [following]]


def test_a_trial_waits_for_each_batch_in_turn(monkeypatch):
    monkeypatch.setattr("peers.trial.run_times", lambda _, count: np.ones(count))
    problem, record = PROBLEMS["lynx-hare"], Record("tool", "lynx-hare", 0, goal="wait")

    def sample(trial):
        trial.charge(np.zeros((70, 6)))
        trial.restart()
        trial.charge(np.zeros((250, 6)))
        trial.report(problem.start(np.random.default_rng(0), 100))
        trial.charge(np.zeros(6))
        trial.report(*problem.reference())

    WaitTrial(record, problem, 1000).run(sample, 60)
    assert [waited for _, waited in record.waits] == [[250, 25, 3, 1], [251, 26, 4, 2]]
    assert (record.ended, record.wait_for(0.05, 100), record.wait_for(0, 100)) == ("accurate", 4, math.inf)
