// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/otfs_radar/resample.h>

#include "cholesky.h"
#include "parallel.h"
#include "simd.h"

#include <array>
#include <stdexcept>

namespace otfs_radar {

using namespace simd;

namespace {

constexpr int taps = 10;   // On the doubled stream; the error is near −78 dB.
constexpr int phases = 64; // Filters between two of its samples; the slope covers the rest.
constexpr Index edge = 24;

double sinc_slope(double x) {
    return std::abs(x) < 1e-9 ? 0 : (std::cos(pi * x) - sinc(x)) / x;
}

struct Filter {
    std::array<float, taps> value, slope;
};

/// Least-squares interpolators for a signal that fills the band. Their error is orthogonal to
/// the signal's slope, so it does not bias a delay.
const std::vector<Filter>& filters() {
    static const std::vector<Filter> table = [] {
        const Cholesky gram(
            taps, [](Index i, Index j) { return sinc(0.5 * static_cast<double>(i - j)); }, 1e-14);
        std::vector<Filter> result(phases + 1);
        for (int phase = 0; phase <= phases; ++phase) {
            std::vector<double> value(taps), slope(taps);
            for (int k = 0; k < taps; ++k) {
                const double distance = 0.5 * (double(phase) / phases + (taps / 2 - 1) - k);
                value[k] = sinc(distance);
                slope[k] = sinc_slope(distance);
            }
            std::copy_n(gram.solve(value).begin(), taps, result[phase].value.begin());
            std::copy_n(gram.solve(slope).begin(), taps, result[phase].slope.begin());
        }
        return result;
    }();
    return table;
}

/// Filters `count` outputs, rounded up to 16. Even taps read `a` and odd ones `b`. Output i is
/// then moved along its slope by offset + drift·i samples.
OTFS_VECTORISED void filter_run(const Sample* a, const Sample* b, const Filter& filter,
                                float offset, float drift, Index count, Sample* value,
                                Sample* slope) {
    for (Index i = 0; i < count; i += 4 * width) {
        Vector values[4] = {}, slopes[4] = {};
#pragma GCC unroll 1
        for (int k = 0; k < taps; k += 2) {
            for (int odd = 0; odd < 2; ++odd) {
                const Sample* source = (odd ? b : a) + i + k / 2;
                for (int v = 0; v < 4; ++v) {
                    const Vector x = load(source + v * width);
                    values[v] += x * filter.value[k + odd];
                    slopes[v] += x * filter.slope[k + odd];
                }
            }
        }
        for (int v = 0; v < 4; ++v) {
            const Index at = i + v * width;
            const Vector shift = offset + drift * (counting() + static_cast<float>(at));
            store(value + at, values[v] + slopes[v] * shift);
            store(slope + at, slopes[v]);
        }
    }
}

/// `render` without the gain and the frequency.
void interpolate(const Doubled& signal, const Path& path, Index count, Sample* value,
                 Sample* slope) {
    const double drift = path.step - 1;
    if (!(std::abs(drift) <= 1.5 * max_stretch) || !std::isfinite(path.position))
        throw std::invalid_argument("the path is not finite, or faster than 300 km/s");
    const double position = path.position - static_cast<double>(signal.first);
    const auto output_at = [&](Index sample) {
        const double i = std::ceil((static_cast<double>(sample) - position) / path.step);
        return static_cast<Index>(std::clamp(i, 0.0, static_cast<double>(count)));
    };
    const Index begin = output_at(edge), end = std::max(begin, output_at(signal.size - edge));

    // One filter serves while the delay moves by no more than 0.016 samples.
    Index run = 256;
    while (run > 4 * width && std::abs(drift) * static_cast<double>(run) > 0.016)
        run /= 2;
    for (Index i = begin; i < end; i += run) {
        const Index length = std::min(run, end - i);
        const double start = position + path.step * static_cast<double>(i);
        const double doubled = 2 * start + drift * static_cast<double>(length - 1);
        const auto below = static_cast<Index>(doubled);
        const auto phase = static_cast<int>((doubled - static_cast<double>(below)) * phases + 0.5);
        const double offset = start - 0.5 * (static_cast<double>(below) + double(phase) / phases);
        const auto at = [&](Index n) { return (n % 2 ? signal.half : signal.whole) + n / 2; };
        const Index first = below - (taps / 2 - 1);
        filter_run(at(first), at(first + 1), filters()[phase], static_cast<float>(offset),
                   static_cast<float>(drift), length, value + i, slope + i);
    }
    for (Sample* out : {value, slope}) {
        std::fill(out, out + begin, Sample());
        std::fill(out + end, out + count, Sample());
    }
}

OTFS_VECTORISED void accumulate(const Sample* in, Sample* out, Index count) {
    for (Index i = 0; i < count; ++i)
        out[i] += in[i];
}

/// out[i] += a[i] · b[i], for whole vectors.
OTFS_VECTORISED void add_products(const Sample* a, const Sample* b, Sample* out, Index count) {
    for (Index i = 0; i < count; i += width)
        store(out + i, load(out + i) + times(load(a + i), load(b + i)));
}

/// Longer transforms leave the first cache, and cost three times as much a point. So a long filter
/// is cut into parts, which work on the spectra of earlier blocks.
Index transform_size(Index reach) {
    if (reach < 1 || reach > (1 << 20))
        throw std::invalid_argument("the filter's reach must be between 1 and 2^20 samples");
    Index size = 64;
    while (size < std::min<Index>(8 * reach, 2048))
        size *= 2;
    return size;
}

} // namespace

HalfSampleFilter::HalfSampleFilter(Index reach)
    : reach_(reach), size_(transform_size(reach)), part_taps_(std::min(2 * reach, size_ / 2)),
      parts_((2 * reach + part_taps_ - 1) / part_taps_), forward_(size_, Direction::forward),
      backward_(size_, Direction::backward), responses_(parts_ * size_) {
    // The outer quarter is tapered, which keeps the ripple at the band's edge.
    Samples impulses(parts_ * size_);
    for (Index k = 0; k < 2 * reach; ++k) {
        const double distance = static_cast<double>(k - reach) + 0.5;
        const double outer = std::max(0.0, 4 * std::abs(distance) / static_cast<double>(reach) - 3);
        const double taper = 0.5 * (1 + std::cos(pi * outer));
        impulses[k / part_taps_ * size_ + k % part_taps_] =
            static_cast<float>(sinc(distance) * taper / static_cast<double>(size_));
    }
    for (Index part = 0; part < parts_; ++part)
        forward_(&impulses[part * size_], &responses_[part * size_]);
}

void HalfSampleFilter::operator()(const Sample* in, Index size, Index first, Sample* out,
                                  Index count, int threads) const {
    const Index hop = size_ - part_taps_, blocks = (count + hop - 1) / hop;
    parallel_pieces(blocks, blocks / threads + 1, threads, [&](Index begin, Index end, int) {
        Samples line(size_), total(size_), spectra(parts_ * size_);
        const auto spectrum = [&](Index b) { return &spectra[(b + parts_) % parts_ * size_]; };
        for (Index b = begin - parts_ + 1; b < end; ++b) {
            copy_padded(in, size, first + reach_ + b * hop - part_taps_, line.data(), size_);
            forward_(line.data(), spectrum(b));
            if (b < begin)
                continue;
            multiply(spectrum(b), responses_.data(), total.data(), size_);
            for (Index part = 1; part < parts_; ++part)
                add_products(spectrum(b - part), &responses_[part * size_], total.data(), size_);
            backward_(total.data(), line.data());
            std::copy_n(&line[part_taps_], std::min(hop, count - b * hop), out + b * hop);
        }
    });
}

Path Path::from(double i) const {
    return {position + (step + bend * i / 2) * i,
            step + bend * i,
            gain * turn((frequency + chirp * i / 2) * i),
            frequency + chirp * i,
            bend,
            chirp};
}

Path Path::chord(Index count) const {
    const double middle = 0.5 * static_cast<double>(count);
    return {position, step + bend * middle, gain, frequency + chirp * middle};
}

void render(const Doubled& signal, const Path& path, Index count, Sample* value, Sample* slope) {
    const Path chord = path.chord(count);
    interpolate(signal, chord, count, value, slope);
    mix(value, value, count, chord.gain, chord.frequency);
    mix(slope, slope, count, chord.gain, chord.frequency);
}

void match_blocks(const Doubled& signal, const Path& path, const Sample* received, Index count,
                  Index block, const Gaps& gaps, Complex* out) {
    Samples value(render_block + render_slack), slope(value.size());
    for (Index begin = 0; begin < count; begin += block, out += 5) {
        std::fill_n(out, 5, Complex());
        const Index end = std::min(begin + block, count);
        Complex overlap;
        for (Index i = begin; i < end; i += render_block) {
            const Index length = std::min(render_block, end - i);
            render(signal, path.from(static_cast<double>(i)), length, value.data(), slope.data());
            gaps.blank(value.data(), i, length);
            gaps.blank(slope.data(), i, length);
            out[4] += static_cast<double>(gaps.heard(i, i + length));
            out[0] += inner(value.data(), received + i, length);
            out[1] += inner(slope.data(), received + i, length);
            out[2] += energy(value.data(), length);
            out[3] += energy(slope.data(), length);
            overlap += inner(slope.data(), value.data(), length);
        }
        // The slope is that of the nearest filter, and its overlap would bias a delay by as much.
        if (out[2].real() > 0)
            out[1] -= overlap * out[0] / out[2];
    }
}

void add_echo(const Doubled& signal, const Path& path, Sample* out, Index count, int threads) {
    parallel_pieces(count, 32 * render_block, threads, [&](Index begin, Index end, int) {
        Samples value(render_block + render_slack), slope(value.size());
        for (Index i = begin; i < end; i += render_block) {
            const Index length = std::min(render_block, end - i);
            const Path local = path.from(static_cast<double>(i)).chord(length);
            interpolate(signal, local, length, value.data(), slope.data());
            mix(value.data(), value.data(), length, local.gain, local.frequency);
            accumulate(value.data(), out + i, length);
        }
    });
}

} // namespace otfs_radar
