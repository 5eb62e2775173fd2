import sys

import fftw_neighbour
from installs import User


def test_the_radar_plans_beside_a_stock_fft_filter_and_ignores_its_wisdom(tmp_path):
    """The user's home is empty, so the filter has no stored wisdom and must time its plans."""
    fftw_neighbour.check(User(tmp_path / "home")(sys.executable, fftw_neighbour.__file__).stdout)
