// SPDX-License-Identifier: GPL-3.0-or-later
// How an echo overlaps the samples that were heard, the residual, and another echo.
#pragma once

#include <gnuradio/otfs_radar/frame.h>

namespace otfs_radar {

/// The energy of an echo of unit gain within the samples that were heard, for any arrival.
class HeardEnergy {
public:
    /// It holds for the frame's present reference and gaps, and for arrivals in [first, last].
    HeardEnergy(const Frame& frame, double first, double last);

    /// Whether all those arrivals are heard whole, so that each has the reference's own energy.
    bool is_whole() const { return cumulative_.empty(); }
    /// out[i] is for the arrival `first` + i. Each is the highest within a sample, and is never
    /// quite zero, so that a map divided by it shows no peak where next to nothing was heard.
    void operator()(double first, double stretch, float* out, Index count) const;

private:
    const Frame& frame_;
    std::vector<double> cumulative_;
};

/// The residual's power at the samples that an echo covers, weighted by the echo's own power.
struct PowerUnder {
    double power;
    double samples; ///< As many equally weighted samples would make `power` as certain.
};
PowerUnder power_under(const Frame& frame, const Echo& echo);

/// The size of the correlation of two echoes over the samples that were heard, from 0 to 1. It is
/// taken from a few scattered blocks, so it may overstate that of echoes at the same range.
double likeness(const Frame& frame, const Echo& a, const Echo& b);

/// The share of the reference in which next to nothing is sent.
double quiet_share(const Frame& frame);

} // namespace otfs_radar
