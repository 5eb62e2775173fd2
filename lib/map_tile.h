// SPDX-License-Identifier: GPL-3.0-or-later
// Finds peaks in a complex delay-Doppler map that has one point a cell.
#pragma once

#include <gnuradio/otfs_radar/search.h>

namespace otfs_radar {

/// `MapTile::row_phase` for a frame of `length` samples in batches of `batch`.
inline double row_phase(Index length, Index batch, Index rows) {
    return 0.5 * static_cast<double>(length - batch) / static_cast<double>(batch * rows);
}

struct MapPeak {
    double row, column, power;
};

/// The cells [first_row, first_row + row_count) × [0, column_count) of a map that is periodic in
/// its rows, and has `map_margin` more columns on each side.
struct MapTile {
    const Sample* points; ///< Row 0, column 0.
    Index period, stride;
    Index first_row, row_count, column_count;
    /// Turning row k by k times this many cycles makes a peak's phase the same in every row.
    double row_phase;
    /// For each column, what every power in it is multiplied by; then three more.
    const float* scales;

    const Sample* row(Index k) const { return points + (k % period + period) % period * stride; }

    /// For each cell, the most power at its corner, halfway along its sides or in its middle,
    /// from sums of neighbouring points. The worst-placed peak loses 1.3 dB on each axis.
    void score(std::vector<float>& scores) const;
    /// Those four powers, as a map with twice the rows and columns.
    void half_cells(float* out, Index out_stride) const;
    /// The `count` best local maxima that score above `floor`, each moved to the peak of the
    /// interpolated map.
    std::vector<MapPeak> peaks(const std::vector<float>& scores, Index count,
                               float floor = 0) const;
};

} // namespace otfs_radar
