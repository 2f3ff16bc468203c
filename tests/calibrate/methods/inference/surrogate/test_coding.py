"""Which outputs the density models are given."""

import numpy as np

from abmcal.calibrate.core.observation import Observation
from abmcal.calibrate.methods.inference.surrogate.coding import code_outputs


def code(outputs, seen):
    rng, zeros = np.random.default_rng(0), np.zeros(len(seen))
    observation = Observation(tuple(map(str, range(len(seen)))), seen, seen, zeros, zeros)
    features = rng.standard_normal((len(outputs), 2))
    return code_outputs(observation, features, outputs, np.ones(len(outputs), dtype=bool), rng)


def test_a_total_of_other_outputs_is_left_out_unless_the_observation_breaks_it():
    parts = np.random.default_rng(1).standard_normal((200, 2))
    outputs = np.column_stack([parts, 5 + parts.sum(axis=1)])
    assert code(outputs, np.array([1.0, 1.0, 7.0])).outputs.shape[1] == 2
    assert code(outputs, np.array([1.0, 1.0, 7.5])).outputs.shape[1] == 3


def test_one_enormous_run_does_not_make_outputs_look_redundant():
    outputs = np.random.default_rng(1).lognormal(size=(200, 2))
    outputs[0] = 1e170
    assert code(outputs, np.ones(2)).outputs.shape[1] == 2


def test_a_heap_goes_to_the_classifier_and_an_ordinary_count_does_not():
    counts = np.random.default_rng(1).poisson(2.0, (400, 1)).astype(float)
    assert code(counts, np.array([2.0])).viable.all()
    counts[:200] = 0
    assert np.array_equal(code(counts, np.zeros(1)).viable, counts[:, 0] == 0)


def test_the_zeros_of_many_rare_counts_cost_no_runs_but_extinction_is_still_an_atom():
    rng = np.random.default_rng(1)
    assert code(rng.poisson(0.2, (400, 20)) / 50, np.zeros(20)).viable.all()
    alive = rng.random(400) < 0.6
    sizes = rng.poisson(60.0, (400, 20)) * alive[:, None].astype(float)
    assert np.array_equal(code(sizes, np.full(20, 60.0)).viable, alive)
    assert np.array_equal(code(sizes, np.zeros(20)).viable, ~alive)


def test_zeros_are_atoms_where_enough_runs_have_them_all():
    counts = np.random.default_rng(1).poisson([0.3, 50, 300, 40, 0.5, 0.1], (400, 6)).astype(float)
    seen = np.array([0.0, 50, 300, 40, 0, 0])
    assert np.array_equal(code(counts, seen).viable, ~counts[:, seen == 0].any(axis=1))


def test_a_state_that_no_run_visits_is_no_alarm_where_runs_have_their_own_rare_states():
    outputs, seen = np.zeros((100, 12)), np.eye(12)[7]
    outputs[:, :6] = np.random.default_rng(1).standard_normal((100, 6))
    assert code(outputs, seen).stuck == ("7",)
    outputs[3, 6] = 1
    assert code(outputs, seen).stuck == ()
