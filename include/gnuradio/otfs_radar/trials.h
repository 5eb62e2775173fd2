// SPDX-License-Identifier: GPL-3.0-or-later
// Adds a few values in many trial phases.
#pragma once

#include <gnuradio/otfs_radar/samples.h>

namespace otfs_radar {

/// out[r] is the highest |Σ values[r, k] · turns[k, t]|² over the trials t. The sum has `terms`.
void highest_sums(const Sample* values, Index rows, Index terms, const Sample* turns, Index trials,
                  float* out);

} // namespace otfs_radar
