"""The inference, against exact enumeration of the spike-and-slab posterior."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import logsumexp, softmax
from scipy.stats import multivariate_t

from outcross.discovery.mantra.starts import sparse_bayesian_learning, stepwise
from outcross.discovery.mantra.variational import NormalEquations, Prior, variational_bayes
from outcross.errors import OutcrossError

PRIOR = Prior()


def regression(seed, weights, rows=120, correlation=0.0):
    rng = np.random.default_rng(seed)
    columns = rng.normal(size=(rows, len(weights))) + correlation * rng.normal(size=(rows, 1))
    target = columns @ weights + rng.normal(size=rows)
    system = NormalEquations(columns.T @ columns, columns.T @ target, target @ target, rows)
    return columns, target, system


def enumerate_sets(columns, target):
    """Each set of terms and its log joint probability: under Eq. 18 the target is Student's t."""
    sets = np.array(list(product([False, True], repeat=columns.shape[1])))
    joint = []
    for used in sets:
        shape = np.eye(len(target)) + PRIOR.slab_variance * columns[:, used] @ columns[:, used].T
        evidence = multivariate_t(shape=shape * PRIOR.scale / PRIOR.shape, df=2 * PRIOR.shape)
        chances = np.where(used, PRIOR.inclusion, 1 - PRIOR.inclusion)
        joint.append(evidence.logpdf(target) + np.log(chances).sum())
    return sets, np.array(joint)


@pytest.mark.parametrize("seed", range(4))
def test_inclusion_probabilities_and_bound_agree_with_enumeration(seed):
    columns, target, system = regression(seed, [1.0, 0, -0.8, 0, 0])
    sets, joint = enumerate_sets(columns, target)
    posterior = variational_bayes(system, sparse_bayesian_learning(system), PRIOR)

    assert posterior.inclusion_probability == pytest.approx(softmax(joint) @ sets, abs=0.05)
    assert logsumexp(joint) - 0.2 < posterior.elbo[-1] <= logsumexp(joint)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(seed=st.integers(0, 10**6), correlation=st.floats(0, 10), rows=st.integers(5, 200))
def test_the_bound_never_falls(seed, correlation, rows):
    _, _, system = regression(seed, [1.0, 0, -0.3, 0, 0, 0.1, 0, 0], rows, correlation)
    start = np.random.default_rng(seed).random(8)
    elbo = variational_bayes(system, start, PRIOR).elbo

    assert len(elbo) > 2
    assert np.diff(elbo).min() > -1e-8


def test_selected_weights_have_the_conjugate_posterior():
    columns, target, system = regression(0, [1.0, 0, -0.8])
    posterior = variational_bayes(system, np.array([1.0, 0, 1]), PRIOR)

    used = columns[:, [0, 2]]
    inverse = np.linalg.inv(used.T @ used + np.eye(2) / PRIOR.slab_variance)
    mean = inverse @ used.T @ target
    variance = target @ (target - used @ mean) / len(target)
    assert posterior.mean[[0, 2]] == pytest.approx(mean)
    assert posterior.covariance[::2, ::2] == pytest.approx(variance * inverse, rel=1e-3)


def test_sparse_bayesian_learning_has_its_closed_form_on_orthogonal_columns():
    rows, projection = 10**6, np.array([5000.0, 2000.0, 500.0])
    system = NormalEquations(rows * np.eye(3), projection, rows + 29.0, rows)

    expected = np.maximum(1 - rows / projection**2, 0)
    assert sparse_bayesian_learning(system) == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize("start", [[0, 0, 0, 0, 0], [0, 1, 0, 1, 1], [1, 1, 1, 1, 1]])
def test_stepwise_search_reaches_the_most_probable_set(start):
    columns, target, system = regression(1, [1.0, 0, -0.8, 0, 0], correlation=3)
    sets, joint = enumerate_sets(columns, target)

    assert (stepwise(system, np.array(start, dtype=bool), PRIOR) == sets[joint.argmax()]).all()


@pytest.mark.parametrize("change", [{"inclusion": 1}, {"slab_variance": 0}, {"scale": np.nan}])
def test_an_improper_prior_is_refused(change):
    with pytest.raises(OutcrossError, match="not a distribution"):
        Prior(**change)
