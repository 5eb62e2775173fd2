// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs_radar/samples.h>

#include <algorithm>
#include <cmath>

namespace otfs_radar {

/// Solves small symmetric positive semi-definite systems.
class Cholesky {
public:
    /// `entry(i, j)` gives the matrix. A pivot is kept above `floor` times its diagonal entry,
    /// so a direction that the matrix does not determine gets a huge variance and no NaN.
    template <class Entry>
    Cholesky(Index size, Entry entry, double floor) : size_(size), lower_(size * size) {
        for (Index i = 0; i < size; ++i) {
            for (Index j = 0; j <= i; ++j) {
                const double whole = entry(i, j);
                double rest = whole;
                for (Index k = 0; k < j; ++k)
                    rest -= lower(i, k) * lower(j, k);
                lower_[i * size + j] =
                    i == j ? std::sqrt(std::max({rest, floor * whole, 1e-60})) : rest / lower(j, j);
            }
        }
    }

    std::vector<double> solve(std::vector<double> x) const {
        for (Index i = 0; i < size_; ++i) {
            for (Index k = 0; k < i; ++k)
                x[i] -= lower(i, k) * x[k];
            x[i] /= lower(i, i);
        }
        for (Index i = size_ - 1; i >= 0; --i) {
            for (Index k = i + 1; k < size_; ++k)
                x[i] -= lower(k, i) * x[k];
            x[i] /= lower(i, i);
        }
        return x;
    }

    std::vector<double> inverse_column(Index j) const {
        std::vector<double> unit(size_);
        unit[j] = 1;
        return solve(std::move(unit));
    }

private:
    double lower(Index i, Index j) const { return lower_[i * size_ + j]; }

    Index size_;
    std::vector<double> lower_;
};

} // namespace otfs_radar
