// SPDX-License-Identifier: GPL-3.0-or-later
// A quick look at whether samples are like white noise, which spares clean frames a long one.
#pragma once

#include <gnuradio/otfs_radar/gaps.h>

namespace otfs_radar {

struct Screening {
    /// The highest power in any 16 samples, over the median of such powers.
    double peak = 1;
    /// The arithmetic over the harmonic mean of the spectrum, scaled to be 1 for white noise.
    double colour = 1;
    /// How many spectra of 128 samples `colour` rests on; at most 32.
    Index spectra = 0;
};

/// The samples must be zero in the gaps.
Screening screen(const Sample* samples, Index count, const Gaps& gaps);

} // namespace otfs_radar
