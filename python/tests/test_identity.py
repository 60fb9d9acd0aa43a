"""A function's digests must be the same in every session, and differ whenever its outputs could."""

import json
import pickle

import numpy as np
import pytest
from dfgmvi._parcel import Parcel

SESSION = """
import dataclasses, enum, functools, json, logging, pathlib, re
import numpy as np, pandas as pd
from scipy import interpolate, sparse
from scipy.stats import norm
from dfgmvi._parcel import Parcel

class Mode(enum.Enum):
    FAST = 1

@dataclasses.dataclass
class Model:
    gain: float = 2.0
    @property
    def double(self): return 2 * self.gain
    def __call__(self, p): return self.double * p

@functools.cache
def factorial(n): return n * factorial(n - 1) if n else 1

model, rng, frame = Model(), np.random.default_rng(), pd.DataFrame({"x": [1.0, 2], "s": ["a", "b"]})
things = [Mode.FAST, {"a", "b", "c"}, interpolate.interp1d([0, 1], [0, 1]), sparse.eye(2), np.vectorize(abs),
          pathlib.Path("x"), re.compile("x"), logging.getLogger("x"), functools.partial(max, 1), norm(0, 1)]
things.append(things)

def f(p):
    return model(p) + factorial(3) + frame.x.sum() + norm.cdf(0) + 0 * rng.normal() + ("z" in {"x", "y"}) * len(things)

parcel = Parcel.pack(f, [])
f(1)
assert Parcel.pack(f, []).digests == parcel.digests
pathlib.Path("f.pickle").write_bytes(parcel.pickled)
print(json.dumps(parcel.digests))
"""


def test_two_sessions_agree_and_another_can_call_the_function(python, here):
    first = python(SESSION, PYTHONHASHSEED="1").communicate()[0]
    second = python("\n\n# moved\n" + SESSION, PYTHONHASHSEED="2").communicate()[0]
    assert first == second
    assert {"model", "factorial", "frame", "things"} <= json.loads(first).keys()
    assert pickle.loads((here / "f.pickle").read_bytes())(1) == 4 + 6 + 3 + 0.5


def digests(text, ignore=()):
    session = {"__name__": "__main__", "np": np}
    exec(text, session)
    return Parcel.pack(session["f"], ignore).digests


@pytest.mark.parametrize(
    "text",
    [
        "f = lambda p: p + %d",
        "f = lambda p: [np.sin, np.cos, np.tan][%d](p)",
        "f = lambda p, k=%d: p + k",
        "f = lambda p, *, k=%d: p + k",
        "k = %d\nf = lambda p: [k for _ in p]",
        "f = (lambda k: lambda p: p + k)(%d)",
        "g = [None, np.sin, np.cos][%d]\nf = lambda p: g(p)",
        "def g(): return %d\ndef h(): return g()\nf = lambda p: h()",
        "t = np.zeros(5000); t[2500] = %d\nf = lambda p: t",
        "import pandas\nt = pandas.DataFrame({'x': [%d]})\nf = lambda p: t",
        "import functools\nf = functools.partial(np.add, %d)",
        "import functools\n@functools.cache\ndef g(): return %d\nf = lambda p: g()",
        "import contextlib\n@contextlib.contextmanager\ndef g(): yield %d\nf = lambda p: g()",
        "f = np.vectorize(lambda p: p + %d)",
        "class M:\n def run(self, p): return self.k\nm = M(); m.k = %d\nf = m.run",
        "class B:\n @staticmethod\n def k(): return %d\nclass M(B):\n def __call__(self, p): return self.k()\nf = M()",
        "def f(p): return f.k\nf.k = %d",
        "import types\nm = types.ModuleType('made'); m.k = %d\nf = lambda p: m.k",
    ],
)
def test_a_change_is_noticed(text):
    assert digests(text % 1) == digests(text % 1) != digests(text % 2)


@pytest.mark.parametrize(
    "text",
    [
        "T = %d\nf = lambda p: p.T",
        "log = [%d]\nf = lambda p: log.append(p)",
        "f = (lambda log: lambda p: log.append(p))([%d])",
    ],
)
def test_what_is_unused_or_ignored_is_no_change(text):
    assert digests(text % 1, ["log"]) == digests(text % 2, ["log"])
