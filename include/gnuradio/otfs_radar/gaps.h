// SPDX-License-Identifier: GPL-3.0-or-later
// Received samples that carry no information, and how to find them.
#pragma once

#include <gnuradio/otfs_radar/samples.h>

namespace otfs_radar {

/// The samples [begin, end).
struct Gap {
    Index begin, end;
};

/// Stretches of a received signal that must not count: the receiver was off, or they were dropped.
class Gaps {
public:
    Gaps() = default;
    /// The gaps must ascend, and must not overlap.
    explicit Gaps(std::vector<Gap> gaps);

    /// Zeroes those among the `size` samples that start at received sample `at`.
    void blank(Sample* samples, Index at, Index size) const;
    /// How many of the samples [begin, end) lie outside the gaps.
    Index heard(Index begin, Index end) const;
    const std::vector<Gap>& all() const { return gaps_; }

private:
    std::vector<Gap>::const_iterator first_after(Index sample) const;

    std::vector<Gap> gaps_;
};

/// The fewest equal samples in a row that count as a held value.
inline constexpr Index least_held = 8;

/// Finds where a receiver was off: runs of samples that differ by no more than `tolerance`.
/// Coarsely quantised noise repeats by chance, so there a run must be longer to count.
std::vector<Gap> find_held(const Sample* samples, Index count, float tolerance);

} // namespace otfs_radar
