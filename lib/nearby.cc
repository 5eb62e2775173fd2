// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/otfs_radar/nearby.h>
#include <gnuradio/otfs_radar/overlap.h>

#include "map_tile.h"
#include "simd.h"

#include <algorithm>
#include <cmath>

namespace otfs_radar {

using namespace simd;

namespace {

constexpr Index rows = 128;
constexpr Index lead = NearbySearch::lag_reach + map_margin, columns = 2 * lead;
constexpr Index stride = columns + 8;
constexpr Index lags_at_once = 4;
constexpr Index padding = (lags_at_once - 1) * width; // Zeros on each side of a batch.

/// out[l] = Σ conj(x[i])·y[i + l] for every column l. Lags a vector apart share each load of y,
/// which is not aligned. It reads the `padding`, and the rest of x's last vector.
OTFS_VECTORISED void correlate(const Sample* x, const Sample* y, Index count, Sample* out) {
    for (Index pass = 0; pass < columns / lags_at_once; ++pass) {
        const Index first = pass / width * width * lags_at_once + pass % width;
        Vector straight[lags_at_once] = {}, crossed[lags_at_once] = {};
#pragma GCC unroll 4
        for (Index i = 0; i < count + padding; i += width) {
            const Vector b = load(y + i + first), turned = swapped(b);
            for (Index l = 0; l < lags_at_once; ++l) {
                const Vector a = load(x + i - l * width);
                straight[l] += a * b;
                crossed[l] += a * turned;
            }
        }
        for (Index l = 0; l < lags_at_once; ++l)
            out[first + l * width] =
                Sample(Complex(sum(straight[l]), sum(crossed[l] * repeat(1, -1))));
    }
}
static_assert(columns % (width * lags_at_once) == 0);

} // namespace

NearbySearch::NearbySearch()
    : across_(rows, columns, stride, Direction::forward), correlations_(rows * stride),
      map_(rows * stride) {}

std::vector<Peak> NearbySearch::peaks(const Frame& frame, const Echo& echo, Index count) {
    const Index batch = (frame.length() + rows - 1) / rows;
    const auto received = static_cast<Index>(frame.residual().size());
    const double step = 1 + frame.motion.stretch(echo.doppler);
    const Doubled reference = frame.doubled();
    Samples line(batch + columns + width), sent(batch + 2 * padding + width);
    std::fill(correlations_.begin(), correlations_.end(), Sample());

    // Each batch follows the walk to the nearest half sample, which costs at most 0.3 dB.
    double rounding = 0;
    for (Index first = 0, row = 0; first < frame.length(); first += batch, ++row) {
        const Index size = std::min(batch, frame.length() - first);
        const double middle = static_cast<double>(first) + 0.5 * static_cast<double>(size - 1);
        const double lag = echo.arrival + (middle - frame.centre()) / step - middle;
        const auto halves = static_cast<Index>(std::llround(2 * lag));
        const Index odd = halves & 1, origin = first + (halves + odd) / 2 - lead;
        rounding += (0.5 * static_cast<double>(halves) - lag) * static_cast<double>(size);

        const Index from = std::clamp<Index>(-origin, 0, size + columns);
        const Index to = std::clamp<Index>(received - origin, from, size + columns);
        std::fill(line.begin(), line.begin() + from, Sample());
        const Path undo = Path{0, 1, 1, -echo.doppler, 0, -echo.chirp}
                              .from(static_cast<double>(origin + from) - echo.arrival)
                              .chord(size);
        if (to > from)
            mix(&frame.matched()[origin + from], &line[from], to - from, undo.gain, undo.frequency);
        std::fill(line.begin() + to, line.end(), Sample());
        const Sample* source = (odd ? reference.half : reference.whole) + first - reference.first;
        copy_padded(source, size, -padding, sent.data(), static_cast<Index>(sent.size()));
        correlate(&sent[padding], line.data(), size, &correlations_[row * stride]);
    }
    across_(correlations_.data(), map_.data());

    const auto length = static_cast<double>(frame.length());
    const Index reach = std::min(row_reach, rows * batch / 4);
    const double first_arrival = echo.arrival + rounding / length - lag_reach;
    float scales[2 * lag_reach];
    HeardEnergy(frame, first_arrival, first_arrival + 2 * lag_reach)(first_arrival, step - 1,
                                                                     scales, 2 * lag_reach);
    for (float& scale : scales)
        scale = 1 / scale;
    const MapTile map{map_.data() + map_margin,
                      rows,
                      stride,
                      -reach,
                      2 * reach,
                      2 * lag_reach,
                      row_phase(frame.length(), batch, rows),
                      scales};
    map.score(scores_);
    std::vector<Peak> result;
    for (const MapPeak& peak : map.peaks(scores_, count))
        result.push_back({first_arrival + peak.column,
                          echo.doppler + peak.row / static_cast<double>(rows * batch), peak.power});
    std::sort(result.begin(), result.end(),
              [](const Peak& a, const Peak& b) { return a.energy > b.energy; });
    return result;
}

} // namespace otfs_radar
