// SPDX-License-Identifier: GPL-3.0-or-later
// Polynomial interpolation on [−1, 1].
#pragma once

#include <gnuradio/otfs_radar/samples.h>

#include <cmath>

namespace otfs_radar {

class Chebyshev {
public:
    explicit Chebyshev(Index count) : nodes_(count) {
        for (Index k = 0; k < count; ++k)
            nodes_[k] = std::cos(pi * (double(k) + 0.5) / double(count));
    }

    /// Enough nodes for exp(i·phase·x) to about 1e-6.
    static Chebyshev for_phase(double phase) {
        Index count = 1;
        for (double error = phase; error > 1e-6; error *= phase / 2 / double(count))
            ++count;
        return Chebyshev(count);
    }

    Index size() const { return static_cast<Index>(nodes_.size()); }
    double node(Index k) const { return nodes_[k]; }

    /// The weight of node k's value at x.
    double weight(Index k, double x) const {
        double product = 1;
        for (Index j = 0; j < size(); ++j)
            product *= j == k ? 1 : (x - nodes_[j]) / (nodes_[k] - nodes_[j]);
        return product;
    }

    /// The same weight as coefficients of 1, x, x² and so on.
    std::vector<double> polynomial(Index k) const {
        std::vector<double> terms(size());
        terms[0] = 1;
        for (Index j = 0; j < size(); ++j)
            for (Index p = size() - 1; p >= 0 && j != k; --p)
                terms[p] =
                    ((p ? terms[p - 1] : 0) - nodes_[j] * terms[p]) / (nodes_[k] - nodes_[j]);
        return terms;
    }

private:
    std::vector<double> nodes_;
};

} // namespace otfs_radar
