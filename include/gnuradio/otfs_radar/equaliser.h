// SPDX-License-Identifier: GPL-3.0-or-later
// The loops of the decoder: filters on overlapping blocks, and soft decisions on square QAM.
#pragma once

#include <gnuradio/otfs_radar/fft.h>

#include <utility>

namespace otfs_radar {

/// Blocks of `size` samples that start `hop` apart. Both are multiples of 8.
class BlockFilter {
public:
    BlockFilter(Index size, Index hop);

    /// The spectrum of each of `blocks` blocks, one to a row.
    void split(const Sample* in, Index blocks, Sample* spectra) const;
    /// Multiplies each spectrum by its response, and joins the blocks' middle `hop` samples.
    /// The responses lie `stride` apart; 0 gives all blocks the same one.
    void join(const Sample* spectra, const Sample* responses, Index stride, Index blocks,
              Sample* out) const;
    /// With the model V = response · sent and the misfit R = received − V, writes two rows to
    /// `by_bin`: Σ conj(sent)·R, and Σ |sent|² + i·Σ |R|². For each block it writes four sums to
    /// `by_block`: conj(V)·R, f·conj(V)·R, |V|² and |R|², with f the bin's frequency in [−½, ½).
    void compare(const Sample* received, const Sample* sent, const Sample* responses, Index stride,
                 Index blocks, Sample* by_bin, Complex* by_block) const;

    Index size() const { return size_; }
    Index hop() const { return hop_; }

private:
    Index size_, hop_;
    Fft forward_, backward_;
    Samples frequencies_; ///< Each in both parts of a sample.
};

/// The mean of each symbol, given gain · in = symbol + noise, for QAM of unit power with `side`
/// levels on each axis. It weighs the two nearest levels. Returns the sum of the variances.
double soften(const Sample* in, Index count, Complex gain, int side, double noise, Sample* out);

/// The index at which weights[i] · |in[i]|² is highest, and that value.
std::pair<Index, double> strongest(const Sample* in, const float* weights, Index count);

} // namespace otfs_radar
