// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/otfs_radar/trials.h>

#include "simd.h"

#include <algorithm>

namespace otfs_radar {

using namespace simd;

namespace {

constexpr Index together = 4, strip = together * width;

/// Raises each row's lanes in `best` by one strip of trials, which stays in the cache.
OTFS_VECTORISED void try_strip(const Sample* values, Index rows, Index terms, const Sample* turns,
                               Sample* best) {
    for (Index r = 0; r < rows; ++r) {
        Vector by_real[together] = {}, by_imag[together] = {};
        for (Index k = 0; k < terms; ++k) {
            const float re = values[r * terms + k].real(), im = values[r * terms + k].imag();
            for (Index v = 0; v < together; ++v) {
                const Vector turn = load(turns + k * strip + v * width);
                by_real[v] += turn * re, by_imag[v] += turn * im;
            }
        }
        Vector highest = load(best + r * width);
        for (Index v = 0; v < together; ++v)
            highest = larger(highest, power(by_real[v] + swapped(by_imag[v]) * repeat(-1, 1)));
        store(best + r * width, highest);
    }
}

} // namespace

void highest_sums(const Sample* values, Index rows, Index terms, const Sample* turns, Index trials,
                  float* out) {
    Samples some(terms * strip), best(rows * width);
    for (Index first = 0; first < trials; first += strip) {
        for (Index k = 0; k < terms; ++k)
            copy_padded(turns + k * trials + first, std::min(strip, trials - first), 0,
                        &some[k * strip], strip);
        try_strip(values, rows, terms, some.data(), best.data());
    }
    std::fill_n(out, rows, 0.0f);
    for (Index i = 0; i < rows * width; ++i)
        out[i / width] = std::max(out[i / width], best[i].real());
}

} // namespace otfs_radar
