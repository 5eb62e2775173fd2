// SPDX-License-Identifier: GPL-3.0-or-later
// Vectors of four interleaved complex samples, and run-time choice of the instruction set.
#pragma once

#include <gnuradio/otfs_radar/samples.h>

#include <cstring>

// On x86-64 the loader picks AVX with FMA where the processor has it. Elsewhere the baseline
// (NEON on ARM) already has vectors.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define OTFS_VECTORISED __attribute__((target_clones("fma", "default")))
#else
#define OTFS_VECTORISED
#endif
#define OTFS_INLINE static inline __attribute__((always_inline))

#ifdef __clang__
#define OTFS_SHUFFLE(v, ...) __builtin_shufflevector(v, v, __VA_ARGS__)
#else
#define OTFS_SHUFFLE(v, ...) __builtin_shuffle(v, Lanes{__VA_ARGS__})
#endif

namespace otfs_radar::simd {

using Vector = float __attribute__((vector_size(32)));
using Lanes = int __attribute__((vector_size(32)));
using Unaligned = float __attribute__((vector_size(32), aligned(4), may_alias));
inline constexpr Index width = 4;

OTFS_INLINE Vector load(const Sample* p) {
    return *reinterpret_cast<const Unaligned*>(p);
}
OTFS_INLINE void store(Sample* p, Vector v) {
    *reinterpret_cast<Unaligned*>(p) = v;
}
OTFS_INLINE Vector repeat(float re, float im) {
    return Vector{re, im, re, im, re, im, re, im};
}
OTFS_INLINE Vector repeat(Complex z) {
    return repeat(static_cast<float>(z.real()), static_cast<float>(z.imag()));
}
OTFS_INLINE Vector swapped(Vector v) {
    return OTFS_SHUFFLE(v, 1, 0, 3, 2, 5, 4, 7, 6);
}
OTFS_INLINE Vector reals(Vector v) {
    return OTFS_SHUFFLE(v, 0, 0, 2, 2, 4, 4, 6, 6);
}
OTFS_INLINE Vector imags(Vector v) {
    return OTFS_SHUFFLE(v, 1, 1, 3, 3, 5, 5, 7, 7);
}
/// a · b; the work on b is hoisted out of a loop in which b is constant.
OTFS_INLINE Vector times(Vector a, Vector b) {
    return a * reals(b) + swapped(a) * (imags(b) * repeat(-1, 1));
}
/// |v|² in both lanes of each sample.
OTFS_INLINE Vector power(Vector v) {
    const Vector squares = v * v;
    return squares + swapped(squares);
}
OTFS_INLINE Vector larger(Vector a, Vector b) {
    return a > b ? a : b;
}
OTFS_INLINE double sum(Vector v) {
    return ((v[0] + v[4]) + (v[1] + v[5])) + ((v[2] + v[6]) + (v[3] + v[7]));
}
/// {0, 1, 2, 3} in both lanes of each sample.
OTFS_INLINE Vector counting() {
    return Vector{0, 0, 1, 1, 2, 2, 3, 3};
}

} // namespace otfs_radar::simd
