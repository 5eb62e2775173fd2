// SPDX-License-Identifier: GPL-3.0-or-later
#include "map_tile.h"

#include "simd.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <queue>

namespace otfs_radar {

using namespace simd;

namespace {

constexpr Index patch = 2 * map_margin;
constexpr Index fine = 8; // Interpolated points on each axis, a quarter of a cell apart.

double fine_offset(double point) {
    return (point - 2) / 4;
}

using Weights = std::array<std::array<float, patch>, fine>;

/// Cut-off sincs of unit energy, so that noise is as strong between the points as on them.
const Weights& weights() {
    static const Weights table = [] {
        Weights result;
        for (Index point = 0; point < fine; ++point) {
            double total = 0;
            for (Index k = 0; k < patch; ++k) {
                const double x = pi * (fine_offset(double(point)) - double(k - map_margin + 1));
                result[point][k] = x == 0 ? 1.0f : static_cast<float>(std::sin(x) / x);
                total += result[point][k] * result[point][k];
            }
            for (float& weight : result[point])
                weight /= static_cast<float>(std::sqrt(total));
        }
        return result;
    }();
    return table;
}

OTFS_VECTORISED void score_row(const Sample* upper, const Sample* lower, Complex align, Index count,
                               const float* scales, float* out) {
    const Vector turned = repeat(align);
    for (Index l = 0; l < count; l += width) {
        const Vector corner = load(upper + l), beside = load(upper + l + 1);
        const Vector down = corner + times(load(lower + l), turned);
        const Vector middle = down + beside + times(load(lower + l + 1), turned);
        const Vector sides = 0.5f * larger(power(corner + beside), power(down));
        const Vector best = larger(larger(power(corner), sides), 0.25f * power(middle));
        float scores[width];
        for (Index k = 0; k < width; ++k)
            scores[k] = best[2 * k] * scales[l + k];
        std::copy_n(scores, width, out + l);
    }
}

OTFS_VECTORISED const float* first_above(const float* from, const float* end, float cut) {
    constexpr Index stretch = 32;
    for (; end - from >= stretch; from += stretch) {
        int above = 0;
        for (Index i = 0; i < stretch; ++i)
            above |= from[i] > cut;
        if (above)
            break;
    }
    return std::find_if(from, end, [cut](float value) { return value > cut; });
}

using Grid = std::array<std::array<float, fine>, fine>;

OTFS_VECTORISED void interpolate(const Sample (&points)[patch][patch], Grid& powers) {
    const Weights& weight = weights();
    for (Index i = 0; i < fine; ++i) {
        Sample line[patch];
        for (Index l = 0; l < patch; l += width) {
            Vector total = {};
            for (Index k = 0; k < patch; ++k)
                total += load(&points[k][l]) * weight[i][k];
            store(line + l, total);
        }
        Sample values[fine] = {};
        for (Index l = 0; l < patch; ++l)
            for (Index j = 0; j < fine; ++j)
                values[j] += line[l] * weight[j][l];
        for (Index j = 0; j < fine; ++j)
            powers[i][j] =
                values[j].real() * values[j].real() + values[j].imag() * values[j].imag();
    }
}

/// Where the parabola through three amplitudes peaks, and by what factor the power grows there.
std::pair<double, double> vertex(double before, double at, double after) {
    const double a = std::sqrt(before), b = std::sqrt(at), c = std::sqrt(after);
    const double curvature = 2 * b - a - c;
    if (!(curvature > 0))
        return {0, 1};
    const double offset = std::clamp((c - a) / (2 * curvature), -1.0, 1.0);
    const double growth = 1 + offset * (c - a - offset * curvature) / (2 * b);
    return {offset, growth * growth};
}

MapPeak summit(const MapTile& tile, Index row, Index column, const Sample* alignments) {
    Sample points[patch][patch];
    for (Index k = 0; k < patch; ++k) {
        const Sample* source = tile.row(row + k - map_margin + 1) + column - map_margin + 1;
        for (Index l = 0; l < patch; ++l)
            points[k][l] = source[l] * alignments[k];
    }
    Grid powers;
    interpolate(points, powers);
    Index i = 1, j = 1;
    for (Index u = 1; u < fine - 1; ++u)
        for (Index v = 1; v < fine - 1; ++v)
            if (powers[u][v] > powers[i][j])
                i = u, j = v;
    const auto [down, row_growth] = vertex(powers[i - 1][j], powers[i][j], powers[i + 1][j]);
    const auto [right, column_growth] = vertex(powers[i][j - 1], powers[i][j], powers[i][j + 1]);
    return {double(row) + fine_offset(double(i) + down),
            double(column) + fine_offset(double(j) + right),
            powers[i][j] * row_growth * column_growth * tile.scales[column]};
}

} // namespace

void MapTile::score(std::vector<float>& scores) const {
    scores.resize(row_count * column_count + width);
    const Complex align = turn(row_phase);
    for (Index k = 0; k < row_count; ++k)
        score_row(row(first_row + k), row(first_row + k + 1), align, column_count, scales,
                  &scores[k * column_count]);
}

void MapTile::half_cells(float* out, Index out_stride) const {
    const Sample align(turn(row_phase));
    const auto square = [](Sample z) { return z.real() * z.real() + z.imag() * z.imag(); };
    for (Index k = 0; k < row_count; ++k) {
        const Sample *upper = row(first_row + k), *lower = row(first_row + k + 1);
        float *on = out + 2 * k * out_stride, *between = on + out_stride;
        for (Index l = 0; l < column_count; ++l) {
            const float scale = scales[l];
            const Sample down = upper[l] + lower[l] * align;
            on[2 * l] = scale * square(upper[l]);
            on[2 * l + 1] = 0.5f * scale * square(upper[l] + upper[l + 1]);
            between[2 * l] = 0.5f * scale * square(down);
            between[2 * l + 1] = 0.25f * scale * square(down + upper[l + 1] + lower[l + 1] * align);
        }
    }
}

std::vector<MapPeak> MapTile::peaks(const std::vector<float>& scores, Index count,
                                    float floor) const {
    const auto is_highest = [&](Index at) {
        const Index k = at / column_count, l = at % column_count;
        for (Index u = std::max<Index>(k - 1, 0); u < std::min(k + 2, row_count); ++u)
            for (Index v = std::max<Index>(l - 1, 0); v < std::min(l + 2, column_count); ++v)
                if (scores[u * column_count + v] > scores[at])
                    return false;
        return true;
    };
    using Scored = std::pair<float, Index>;
    std::priority_queue<Scored, std::vector<Scored>, std::greater<>> best;
    const float *begin = scores.data(), *end = begin + row_count * column_count;
    float cut = floor;
    const auto next = [&](const float* from) { return first_above(from, end, cut); };
    for (const float* at = next(begin); at != end; at = next(at + 1)) {
        if (!is_highest(at - begin))
            continue;
        best.emplace(*at, at - begin);
        if (static_cast<Index>(best.size()) > count) {
            best.pop();
            cut = best.top().first;
        }
    }

    Sample alignments[patch];
    tone(alignments, patch, 1, row_phase);
    std::vector<MapPeak> result;
    for (; !best.empty(); best.pop()) {
        const Index at = best.top().second;
        result.push_back(
            summit(*this, first_row + at / column_count, at % column_count, alignments));
    }
    return result;
}

} // namespace otfs_radar
