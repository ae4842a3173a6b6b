import numpy as np
import pytest
from pytest import approx

from mastflow.analysis.models import mann_tensor as mann

# F11, F22, F33 and F13 at k1 = 0.1 and 1, for Γ = 3.9, from DTU Wind Energy's look-up table.
DTU = np.array([[2.223, 0.4769, 0.1572, -0.4759], [0.14582, 0.13335, 0.05879, -0.05773]]).T


@pytest.mark.parametrize("spectra", [mann.integrate_tensor, mann.spectra_at, mann.mann_spectra])
def test_against_the_table_of_dtu(spectra):
    assert spectra(np.array([0.1, 1]), 3.9) == approx(DTU, rel=2e-3)


def test_no_shear_is_von_karmans_isotropic_turbulence():
    """The closed forms in Mann (1994), also beyond both ends of the table."""
    k = np.geomspace(1e-6, 1e5, 23)
    u, v, w, uw = mann.mann_spectra(k, 0)
    across = 3 / 110 * (3 + 8 * k**2) / (1 + k**2) ** (11 / 6)
    assert u / (9 / 55 / (1 + k**2) ** (5 / 6)) == approx(1, rel=1e-3)
    assert np.array([v, w]) / across == approx(1, rel=1e-3)
    assert np.abs(uw / u).max() < 1e-9


@pytest.mark.parametrize("gamma", [0.7, 2.33, 5.7])
def test_the_table_is_close_to_a_fine_integration(gamma):
    k = np.geomspace(2e-4, 800, 14)
    assert mann.mann_spectra(k, gamma) / mann.integrate_tensor(k, gamma, 60) == approx(1, abs=0.015)


def test_nothing_outside_the_range_of_gamma():
    assert np.isnan(mann.mann_spectra([1, 1, np.nan], [-1, 7, 3])).all()
