import numpy as np
from scipy import stats

from outcross.model.streams import box_muller, next_word, split_mix, standard_normals


def test_xoshiro_gives_the_known_answers_of_its_reference_code():
    state, words = (1, 2, 3, 4), []
    for _ in range(6):
        word, *state = next_word(*map(np.uint64, state))
        words.append(word)
    assert words == [
        41943041,
        58720359,
        3588806011781223,
        3591011842654386,
        9228616714210784205,
        9973669472204895162,
    ]


def test_splitmix_gives_the_known_answers_of_its_reference_code():
    words = split_mix(np.uint64(1234567), np.arange(2, dtype=np.uint64)).T.ravel()
    assert words[:5].tolist() == [
        6457827717110365317,
        3203168211198807973,
        9817491932198370423,
        4593380528125082431,
        16408922859458223821,
    ]


def test_the_polynomial_transform_has_the_exact_radius():
    words = np.random.default_rng(0).integers(2**64, size=(2000, 2), dtype=np.uint64)
    words[:2, 0] = 0, 2**64 - 1
    radii = [np.hypot(*box_muller(*pair)) for pair in words]
    exact = np.sqrt(-2 * np.log1p(-(words[:, 0] >> np.uint64(12)).astype(float) / 2**52))
    np.testing.assert_allclose(radii, exact, rtol=1e-12)


def test_the_numbers_are_independent_and_normal():
    draws = standard_normals(3, np.arange(1000), 1000)
    assert stats.kstest(draws.ravel(), "norm").pvalue > 0.01
    assert stats.binomtest(int((draws > 3.5).sum()), draws.size, stats.norm.sf(3.5)).pvalue > 0.01
    for first, second in [(draws[1:], draws[:-1]), (draws[:, 1:], draws[:, :-1])]:
        assert abs(np.mean(first * second)) < 4e-3
        assert abs(np.mean(first**2 * second**2) - 1) < 0.015


def test_a_path_depends_on_its_seed_and_index_alone():
    block = standard_normals(3, np.arange(200), 7)
    assert np.array_equal(block[[150]], standard_normals(3, np.array([150]), 7))
    assert not np.isin(block, standard_normals(4, np.arange(200), 7)).any()
