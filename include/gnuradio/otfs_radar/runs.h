// SPDX-License-Identifier: GPL-3.0-or-later
// The two costly steps of coherent integration over a run of frames.
#pragma once

#include <gnuradio/otfs_radar/fft.h>

namespace otfs_radar {

/// Correlates blocks of a signal at the lags from −`lags` to `lags`. Threads may share one.
class BlockCorrelator {
public:
    explicit BlockCorrelator(Index lags);

    /// out[b, l] = Σ received[j + l − lags] · conj(sent[j]) over edges[b] ≤ j < edges[b + 1]. Both
    /// signals have `count` samples, and are zero outside those.
    void operator()(const Sample* received, const Sample* sent, Index count,
                    const std::vector<Index>& edges, Sample* out) const;
    Index columns() const { return 2 * lags_ + 1; }

private:
    Index lags_, size_;
    Fft forward_, backward_;
};

/// Finds the strongest frequency of many lines, by transforms of `size` points. Only the bins
/// within ± `reach` of zero count. Threads may share one.
class ToneSearch {
public:
    ToneSearch(Index size, Index reach);

    /// `lines` is [row, part, sample], and each row is multiplied by `turns`, [part, sample]. A
    /// bin's score is the sum of its powers in the parts. Writes each row's best bin and score.
    void operator()(const Sample* lines, Index rows, Index parts, Index samples,
                    const Sample* turns, Index* bins, float* scores) const;

private:
    Index size_, reach_;
    Fft forward_;
};

} // namespace otfs_radar
