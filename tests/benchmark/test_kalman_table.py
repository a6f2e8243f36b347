"""The table of the Kalman likelihood's trials, against figures worked out by hand."""

import numpy as np

from outcross.benchmark.kalman.table import COVERED_SYSTEM, rows

TRIAL = {
    "exact": np.array([True, False, True]),
    "sigma_error": np.array([0.01, 0.04, 0.02]),
    "seconds": np.array([1.0, 9.0, 2.0]),
}
PROBABILITIES = {
    "levels": np.array([1e-1, 1e-3]),
    "true": np.array([[0.0, 1e-1], [0.0, 1e-3]]),
    "found": np.array([[0.08, 1e-3], [0.1, 0.0], [0.2, 3e-3]]),
    "bands": np.array([[[5e-4], [2e-3]], [[0.0], [5e-4]], [[2e-3], [4e-3]]]),
}


def test_the_table_holds_the_measured_figures():
    assert dict(rows(COVERED_SYSTEM, TRIAL | PROBABILITIES)) == {
        "seeds with the exact structure": "2 of 3",
        "median error in sigma, worst state": "2.00% (worst seed 4.00%)",
        "median factor of error in Pf at 0.1": "1.250 (ratios 0.80 to 2.00)",
        "median factor of error in Pf at 0.001": "3.000 (ratios 0.00 to 3.00)",
        "seeds whose 95% band covers the true Pf": "1 of 3",
        "median seconds for one fit": "2.0 (longest 9.0)",
    }


def test_a_system_without_a_reference_has_no_row_on_pf():
    quantities = dict(rows("drag-oscillator", TRIAL))
    assert len(quantities) == 3
    assert not any("Pf" in quantity for quantity in quantities)
