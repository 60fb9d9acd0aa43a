import numpy as np
import pytest
from dfgmvi._model import Model, ModelError

POINTS = np.array([[1.0, 2.0], [3.0, 4.0]])


def model(f, outputs=("y1", "y2"), vectorized=False, parameters=("a", "b"), kind="prediction", start_mean=0):
    return Model(f, parameters, outputs, kind, vectorized, start_mean, 1, ())


@pytest.mark.parametrize(
    ("f", "vectorized"),
    [
        (lambda x: x, False),
        (lambda x: (int(x[0]), np.float32(x[1])), False),
        (lambda x: {"y2": x[1], "y1": x[0], "spare": "text"}, False),
        (lambda x: x, True),
        (lambda x: x.tolist(), True),
        (lambda x: {"y2": x[:, 1], "y1": x[:, 0]}, True),
    ],
)
def test_forms_of_result(f, vectorized):
    np.testing.assert_array_equal(model(f, vectorized=vectorized).evaluate(POINTS), POINTS)


@pytest.mark.parametrize("vectorized", [False, True])
def test_one_output_needs_no_axis(vectorized):
    assert np.array_equal(model(lambda x: x.sum(axis=-1), ["y"], vectorized).evaluate(POINTS), [[3], [7]])


@pytest.mark.parametrize(
    ("f", "vectorized", "reason"),
    [
        (lambda x: None, False, "returned None"),
        (lambda x: x + 1j, False, "complex"),
        (lambda x: ["1", "2"], False, "not numbers"),
        (lambda x: [x], False, "shape (1, 2)"),
        (lambda x: x[:1], False, "1 values, but outputs names 2"),
        (lambda x: {"y1": 1}, False, "no 'y2'"),
        (lambda x: x.T, True, "shape (2, 1), not (1, 2)"),  # a batch of two would have hidden it
        (lambda x: x[0], True, "shape (2,), not (1, 2)"),
    ],
)
def test_a_doubtful_result_fails(f, vectorized, reason):
    assert [reason in result for result in model(f, vectorized=vectorized).evaluate(POINTS)] == [True, True]


def test_a_masked_value_is_no_number():
    first, second = model(lambda x: np.ma.masked_greater(x, 3.5)).evaluate(POINTS)
    assert first.tolist() == [1, 2]
    assert second[0] == 3 and np.isnan(second[1])


def test_the_function_may_reuse_its_result():
    buffer = np.empty(2)
    np.testing.assert_array_equal(model(lambda x: np.add(x, 0, out=buffer)).evaluate(POINTS), POINTS)


def test_a_batch_is_split_only_as_far_as_its_bad_point():
    sizes = []

    def f(points):
        sizes.append(len(points))
        if 77 in points:
            raise ValueError("unlucky")
        return points

    results = model(f, vectorized=True).evaluate(np.arange(258.0).reshape(-1, 2))
    assert [i for i, result in enumerate(results) if isinstance(result, str)] == [38]
    assert results[38].startswith("ValueError: unlucky\nTraceback")
    assert sizes[:2] == [1, 128] and len(sizes) == 2 + 2 * 7


@pytest.mark.parametrize(
    ("f", "options", "message"),
    [
        (lambda x, steps=1: x, {"step": 2}, 'did you mean "steps"'),
        (lambda x: x, {"x": 2}, "takes none"),
        (lambda a, b: a, {}, "whole point, as one array"),
    ],
)
def test_arguments_are_checked_before_any_run(f, options, message):
    with pytest.raises(ModelError, match=message):
        model(f).configure(options)


@pytest.mark.parametrize(
    "mistake", [{"parameters": "ab"}, {"parameters": {"a", "b"}}, {"outputs": ["y", "y"]}, {"kind": "misfit"}]
)
def test_mistakes_in_the_call_of_serve(mistake):
    with pytest.raises((TypeError, ValueError), match=next(iter(mistake))):
        model(print, **mistake)


def test_the_start_has_a_value_for_each_parameter():
    assert np.array_equal(model(print, parameters=None).start(3), [[0, 0, 0], [1, 1, 1]])
    with pytest.raises(ModelError, match="each of 2"):
        model(print, start_mean=[1, 2, 3]).start(0)
    with pytest.raises(ModelError, match="number of parameters"):
        model(print, parameters=None).start(0)
