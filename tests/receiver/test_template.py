"""A template that was made ahead, on another thread, is as good as one made when asked for."""

import numpy as np
import pytest
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar._kernels import Path
from gnuradio.otfs_radar.receiver.direct_fit import DirectMeter

WAVEFORM = otfs.Waveform(4e9, 15e3, 256, 64, guard_samples=100)
COUNT = 20_000


@pytest.mark.parametrize("off", [0, 15, -15, 40, -400, 30_000])
def test_a_template_holds_the_sent_samples_wherever_it_was_expected(off):
    meter, path = DirectMeter(otfs.SeededReference(WAVEFORM, 3)), Path(17_001, 1, 1, 0)
    meter.expect(Path(path.position + off, 1, 1, 0), COUNT)
    template = meter.template(path, COUNT)
    plain = DirectMeter(otfs.SeededReference(WAVEFORM, 3)).template(path, COUNT)
    assert (template.base != plain.base) == (abs(off) < 16)
    start, size = plain.base - template.base, plain.whole.size
    np.testing.assert_array_equal(template.whole[start : start + size], plain.whole)
    np.testing.assert_allclose(template.half[start : start + size], plain.half, atol=1e-4)
