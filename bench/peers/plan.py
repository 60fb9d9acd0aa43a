"""Which trials there are: each peer's settings, problems, seeds and caps, for each goal."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from .few_runs import run_pocomc, run_pyvbmc
from .problems import PROBLEMS
from .samplers import JUMPS, SNOOKER, run_dynesty, run_emcee, run_esmda, run_nautilus
from .trial import Trial


class Peer(NamedTuple):
    label: str
    sample: Callable[[Trial], None]
    seeds: dict[str, int]
    """How many, by problem."""
    max_seconds: float = 900


SMALL = ("lynx-hare", "double-banana", "four-modes")
QUEUED = ("lynx-hare", "four-modes")

lean_dynesty = partial(run_dynesty, nlive=200, bootstrap=0, first_update={"min_eff": 50})
lean_nautilus = partial(run_nautilus, n_live=400, n_networks=1)
tended_emcee = partial(run_emcee, moves=JUMPS, tended=True)
doubling_esmda = partial(run_esmda, sizes=[50 * 2**i for i in range(7)])
ALL = dict.fromkeys(PROBLEMS, 5)


def small(seeds: int, **others: int) -> dict[str, int]:
    return dict.fromkeys(SMALL, seeds) | others


# Each tool at its defaults, and as someone short of model runs would set it.
REACH = {
    "emcee": Peer("emcee", run_emcee, ALL, 15),
    "emcee-de": Peer("emcee, DE moves", partial(run_emcee, moves=SNOOKER), ALL, 15),
    "dynesty": Peer("dynesty", run_dynesty, ALL, 25),
    "dynesty-lean": Peer("dynesty, lean", lean_dynesty, ALL, 15),
    "nautilus": Peer("nautilus", run_nautilus, ALL, 40),
    "nautilus-lean": Peer("nautilus, lean", lean_nautilus, ALL, 45),
    "es-mda": Peer("ES-MDA", partial(doubling_esmda, assimilations=5), ALL, 15),
    "es-mda-16": Peer("ES-MDA, 16 steps", partial(doubling_esmda, assimilations=16), ALL, 15),
}

# A lean sampler asks for 1,000 effective draws, in place of its default of 4,096 or 10,000.
lean_pocomc = partial(run_pocomc, effective=1000, n_effective=256, n_active=128, flow="nsf3")
STOP = {
    "pyvbmc": Peer("PyVBMC", run_pyvbmc, small(3, Boehm=1)),
    "pocomc-lean": Peer("pocoMC, lean", lean_pocomc, small(3, Boehm=1)),
    "nautilus-lean": Peer("nautilus, lean", partial(lean_nautilus, effective=1000), small(3, Boehm=1)),
    "dynesty-lean": Peer("dynesty, lean", partial(lean_dynesty, effective=1000), small(3, Boehm=1)),
    "emcee-de": Peer("emcee, DE moves", tended_emcee, small(3, Boehm=1, membrane=1)),
    "es-mda": Peer("ES-MDA", partial(run_esmda, assimilations=5, sizes=[200]), small(3, membrane=3)),
    "es-mda-16": Peer("ES-MDA, 16 steps", partial(run_esmda, assimilations=16, sizes=[1000]), small(3, membrane=1)),
}

# The settings of one label are for different numbers of workers. The table takes the best for each number.
QUEUED_SEEDS = dict.fromkeys(QUEUED, 3)
# A second wave of descents nearly doubles dfgmvi's time, so three seeds would say little.
OUR_QUEUED_SEEDS = dict.fromkeys(QUEUED, 9)
ENSEMBLES = (50, 100, 200, 500, 1000, 2000)
WAIT = {
    **{f"emcee-{n}": Peer("emcee", partial(tended_emcee, walkers=n), QUEUED_SEEDS) for n in (20, 200, 2000)},
    **{f"nautilus-{n}": Peer("nautilus", partial(lean_nautilus, n_batch=n), QUEUED_SEEDS) for n in (100, 1000)},
    **{
        f"es-mda-{n}": Peer("ES-MDA", partial(run_esmda, assimilations=n, sizes=ENSEMBLES), QUEUED_SEEDS)
        for n in (5, 16, 64)
    },
}

PEERS = {"stop": STOP, "reach": REACH, "wait": WAIT}
# In 100 dimensions no peer is near an answer by the usual caps, which would only lengthen the benchmark.
SECONDS_IN_MANY_DIMENSIONS = 10


def caps(goal: str, tool: str, problem: str) -> tuple[int, float]:
    """The most model runs, and the most CPU seconds outside a served model."""
    if problem == "four-modes-100":
        return 2_000_000, SECONDS_IN_MANY_DIMENSIONS
    return {"reach": 100_000, "stop": 300_000, "wait": 1_000_000}[goal], PEERS[goal][tool].max_seconds
