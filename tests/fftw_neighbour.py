"""A program in which the radar plans transforms while a stock FFT filter keeps taking new taps.

It prints how often the radar entered the process's shared FFTW planner, and a digest of a
transform's result from before and from after that planner has timed plans of the same size.
"""

import ctypes
import ctypes.util
import hashlib
import json
import threading

import numpy as np
from gnuradio import blocks, gr
from gnuradio import otfs_radar as otfs
from gnuradio.filter import fft_filter_ccc
from gnuradio.otfs_radar import _kernels

ROWS = 128
Hook = ctypes.CFUNCTYPE(None)


def digest():
    grid = np.random.default_rng(1).standard_normal((ROWS, 128), np.float32).view(np.complex64)
    return hashlib.sha256(_kernels.ColumnTransform(*grid.shape, False)(grid)).hexdigest()


def time_the_same_transform(shared):
    """As the modem plans it: 16 columns of rows that lie 24 apart."""
    shared.fftwf_alloc_complex.restype = ctypes.c_void_p
    one, other = (ctypes.c_void_p(shared.fftwf_alloc_complex(ROWS * 24)) for _ in range(2))
    size, forward, measure = ctypes.byref(ctypes.c_int(ROWS)), -1, 0
    shared.fftwf_plan_many_dft(1, size, 16, one, None, 24, 1, other, None, 24, 1, forward, measure)


def retune():
    stock = fft_filter_ccc(1, [1.0])
    for taps in range(2, 300, 7):
        stock.set_taps([1.0] * taps)
        samples = blocks.vector_source_c([0j] * 2048)
        flowgraph = gr.top_block()
        flowgraph.connect(samples, stock, blocks.null_sink(gr.sizeof_gr_complex))
        flowgraph.run()  # The filter plans for new taps on its own thread, without the GIL.
        flowgraph.disconnect_all()


def main():
    shared, entries = ctypes.CDLL(ctypes.util.find_library("fftw3f")), []
    hook = Hook(lambda: entries.append(1))
    shared.fftwf_set_planner_hooks(hook, None)
    before = digest()
    ours = len(entries)
    time_the_same_transform(shared)
    shared.fftwf_set_planner_hooks(None, None)
    report = {"ours": ours, "theirs": len(entries) - ours, "digests": [before, digest()]}

    neighbour = threading.Thread(target=retune)
    neighbour.start()
    waveform = otfs.Waveform(4e9, 15e3, 96, 20, guard_samples=96)
    for _ in range(20):
        otfs.Receiver(waveform, otfs.Window((500e3, 519e3), (15e3, 16e3)))
    while neighbour.is_alive():
        digest()
    print(json.dumps(report))


def check(output):
    report = json.loads(output.splitlines()[-1])  # GNU Radio logs to the same stream.
    assert (report["ours"], report["theirs"]) == (0, 1)
    assert report["digests"][0] == report["digests"][1]


if __name__ == "__main__":
    main()
