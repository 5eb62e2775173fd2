// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace otfs_radar {

using namespace simd;

namespace {

// Float sums and phasors are restarted this often, which keeps their rounding near 1e-7.
constexpr Index restart = 1024;

OTFS_VECTORISED void mix_piece(const Sample* in, Sample* out, Index count, Complex gain,
                               Complex step) {
    Sample first[4 * width];
    Complex stride = 1;
    for (Sample& phasor : first) {
        phasor = Sample(gain * stride);
        stride *= step;
    }
    const Vector advance = repeat(stride);
    Vector phasors[4];
    for (int k = 0; k < 4; ++k)
        phasors[k] = load(first + k * width);
    Index i = 0;
    for (; i + 4 * width <= count; i += 4 * width) {
        for (int k = 0; k < 4; ++k) {
            store(out + i + k * width, times(load(in + i + k * width), phasors[k]));
            phasors[k] = times(phasors[k], advance);
        }
    }
    for (int k = 0; k < 4; ++k)
        store(first + k * width, phasors[k]);
    for (Index k = 0; i + k < count; ++k)
        out[i + k] = in[i + k] * first[k];
}

OTFS_VECTORISED Complex inner_piece(const Sample* a, const Sample* b, Index count) {
    Vector straight[4] = {}, crossed[4] = {};
    Index i = 0;
    for (; i + 4 * width <= count; i += 4 * width) {
        for (int k = 0; k < 4; ++k) {
            const Vector x = load(a + i + k * width), y = load(b + i + k * width);
            straight[k] += x * y;
            crossed[k] += x * swapped(y);
        }
    }
    Complex total(sum((straight[0] + straight[1]) + (straight[2] + straight[3])),
                  sum(((crossed[0] + crossed[1]) + (crossed[2] + crossed[3])) * repeat(1, -1)));
    for (; i < count; ++i)
        total += std::conj(Complex(a[i])) * Complex(b[i]);
    return total;
}

OTFS_VECTORISED double energy_piece(const Sample* a, Index count) {
    Vector sums[4] = {};
    Index i = 0;
    for (; i + 4 * width <= count; i += 4 * width) {
        for (int k = 0; k < 4; ++k) {
            const Vector x = load(a + i + k * width);
            sums[k] += x * x;
        }
    }
    double total = sum((sums[0] + sums[1]) + (sums[2] + sums[3]));
    for (; i < count; ++i)
        total += std::norm(Complex(a[i]));
    return total;
}

OTFS_VECTORISED void survey_piece(const Sample* a, Index count, Survey& found) {
    Vector totals[2] = {}, squares[2] = {}, peaks[2] = {};
    Index i = 0;
    for (; i + 2 * width <= count; i += 2 * width) {
        for (int k = 0; k < 2; ++k) {
            const Vector x = load(a + i + k * width);
            totals[k] += x;
            squares[k] += x * x;
            peaks[k] = larger(larger(x, -x), peaks[k]);
        }
    }
    const Vector total = totals[0] + totals[1], peak = larger(peaks[0], peaks[1]);
    found.total += Complex(sum(reals(total)), sum(imags(total))) / 2.0;
    found.energy += sum(squares[0] + squares[1]);
    for (int lane = 0; lane < 2 * width; ++lane)
        found.peak = std::max<double>(found.peak, peak[lane]);
    for (; i < count; ++i) {
        const Complex x(a[i]);
        found.total += x;
        found.energy += std::norm(x);
        found.peak = std::max({found.peak, std::abs(x.real()), std::abs(x.imag())});
    }
}

OTFS_VECTORISED void scale(const Sample* in, Sample* out, Index count, float factor) {
    for (Index i = 0; i < count; ++i)
        out[i] = in[i] * factor;
}

void flip_odd(Sample* samples, Index count) {
    for (Index i = 1; i < count; i += 2)
        samples[i] = -samples[i];
}

/// For samples whose squares overflow or underflow a float.
template <class T>
double normalise_extreme(const T* in, Sample* out, Index count, bool alternate) {
    double peak = 0;
    for (Index i = 0; i < count; ++i) {
        if (!std::isfinite(in[i].real()) || !std::isfinite(in[i].imag()))
            return std::numeric_limits<double>::quiet_NaN();
        peak = std::max<double>({peak, std::abs(in[i].real()), std::abs(in[i].imag())});
    }
    for (Index i = 0; i < count; ++i)
        out[i] = peak > 0 ? Sample(Complex(in[i]) / peak) : Sample();
    return peak > 0 ? peak * normalise(out, out, count, alternate) : 0;
}

bool ordinary(double total_energy) {
    return total_energy > 1e-20 && total_energy < 1e30;
}

} // namespace

Complex turn(double cycles) {
    return std::polar(1.0, 2 * pi * (cycles - std::nearbyint(cycles)));
}

double sinc(double x) {
    return std::abs(x) < 1e-9 ? 1 : std::sin(pi * x) / (pi * x);
}

void copy_padded(const Sample* in, Index size, Index first, Sample* out, Index count) {
    const Index from = std::clamp<Index>(-first, 0, count);
    const Index to = std::clamp<Index>(size - first, from, count);
    std::fill(out, out + from, Sample());
    if (to > from)
        std::copy_n(in + first + from, to - from, out + from);
    std::fill(out + to, out + count, Sample());
}

void mix(const Sample* in, Sample* out, Index count, Complex gain, double frequency) {
    const Complex step = turn(frequency);
    for (Index i = 0; i < count; i += restart)
        mix_piece(in + i, out + i, std::min(restart, count - i),
                  i ? gain * turn(frequency * static_cast<double>(i)) : gain, step);
}

void tone(Sample* out, Index count, Complex gain, double frequency) {
    std::fill_n(out, count, Sample(1));
    mix(out, out, count, gain, frequency);
}

OTFS_VECTORISED static void multiply_vectors(const Sample* a, const Sample* b, Sample* out,
                                             Index count) {
    for (Index i = 0; i < count; i += width)
        store(out + i, times(load(a + i), load(b + i)));
}

void multiply(const Sample* a, const Sample* b, Sample* out, Index count) {
    const Index whole = count - count % width;
    multiply_vectors(a, b, out, whole);
    for (Index i = whole; i < count; ++i)
        out[i] = a[i] * b[i];
}

Complex inner(const Sample* a, const Sample* b, Index count) {
    Complex total = 0;
    for (Index i = 0; i < count; i += restart)
        total += inner_piece(a + i, b + i, std::min(restart, count - i));
    return total;
}

double energy(const Sample* a, Index count) {
    double total = 0;
    for (Index i = 0; i < count; i += restart)
        total += energy_piece(a + i, std::min(restart, count - i));
    return total;
}

Survey survey(const Sample* a, Index count) {
    Survey found;
    for (Index i = 0; i < count; i += restart)
        survey_piece(a + i, std::min(restart, count - i), found);
    return found;
}

double normalise(const Sample* in, Sample* out, Index count, bool alternate) {
    const double total = energy(in, count);
    if (!ordinary(total))
        return normalise_extreme(in, out, count, alternate);
    const double rms = std::sqrt(total / static_cast<double>(count));
    scale(in, out, count, static_cast<float>(1 / rms));
    if (alternate)
        flip_odd(out, count);
    return rms;
}

double normalise(const Complex* in, Sample* out, Index count, bool alternate) {
    std::transform(in, in + count, out, [](Complex z) { return Sample(z); });
    if (!ordinary(energy(out, count)))
        return normalise_extreme(in, out, count, alternate);
    return normalise(out, out, count, alternate);
}

} // namespace otfs_radar
