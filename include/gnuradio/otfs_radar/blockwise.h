// SPDX-License-Identifier: GPL-3.0-or-later
// The paper's echo models (Propositions 2 and 3), in which the range steps from block to block.
//
// Frames are N rows of M samples: the delay-Doppler grid transformed back along Doppler. There
// both models act on one symbol at a time. With the block's delay split into a whole part I and a
// fraction t, a symbol is delayed by I, turned by the Doppler, and delayed cyclically by t.
// Rectangular pulses take the I samples from the neighbouring symbols and turn every sample;
// ideal pulses wrap them round and turn the symbol as a whole.
#pragma once

#include <gnuradio/otfs_radar/frame.h>

namespace otfs_radar {

/// The values first, first + step, and so on.
struct Axis {
    double first, step;
    Index count;

    double at(Index i) const { return first + step * static_cast<double>(i); }
    double last() const { return at(count - 1); }
};

class BlockwiseModel {
public:
    BlockwiseModel(Index symbols, Index subcarriers, Index blocks, bool ideal, bool one_sided);

    /// The echo e of `x` at a delay in samples and a Doppler in cycles a sample, both in excess.
    void echo(const Sample* x, const Motion& motion, double delay, double doppler,
              Sample* out) const;

    /// |eᴴz|² / ‖e‖² at every point of a grid a few cells wide; `out` has a row for each Doppler.
    /// Between whole delays a block's correlation is smooth, so Chebyshev interpolation from a
    /// few exact values gives it to about one part in a million.
    void match(const Sample* x, const Sample* z, const Motion& motion, const Axis& delays,
               const Axis& dopplers, float* out, int threads) const;

    Index symbols() const { return symbols_; }
    Index subcarriers() const { return subcarriers_; }

private:
    struct Nodes;
    struct Interval;

    /// Symbol n of x, delayed by `whole` samples.
    void shifted_symbol(const Sample* x, Index n, Index whole, Sample* out) const;
    /// The spectrum, in FFT order, that advances a symbol cyclically and undoes the FFT's gain.
    Samples advance(double samples, Complex gain) const;
    std::vector<Interval> correlate_block(const Sample* x, const Sample* z, Index block,
                                          Index first_whole, Index last_whole,
                                          const Nodes& nodes) const;
    double band_centre() const;
    Index block_samples() const { return symbols_ / blocks_ * subcarriers_; }

    Index symbols_, subcarriers_, blocks_;
    bool ideal_, one_sided_;
    Fft forward_, backward_;
};

} // namespace otfs_radar
