// SPDX-License-Identifier: GPL-3.0-or-later
// Takes a direct signal, and whatever a short linear filter makes of it, out of received samples.
#pragma once

#include <gnuradio/otfs_radar/resample.h>

namespace otfs_radar {

/// Works on one transform of `size` points, whose bins fall into `groups` equal groups that run
/// from the lower edge of the signal's band to the upper.
class Canceller {
public:
    Canceller(Index size, Index groups);

    /// Takes `count` samples and subtracts the echo along `path`. The filter may reach `margin`
    /// samples beyond them. The samples must be zero in the `gaps`, and stay so.
    void load(const Doubled& signal, const Path& path, const Sample* received, Index count,
              Index margin, Gaps gaps);
    /// For each group, Σ conj(V)·R and Σ |V|², with V the echo at unit gain and R what is left.
    void compare(Complex* cross, double* power);
    /// Subtracts V times a response that is linear between its `groups` + 1 values at their edges.
    void subtract(const Complex* response);
    /// What is left.
    void residual(Sample* out) const;

    Index groups() const { return groups_; }
    Index count() const { return count_; }

private:
    Index size_, groups_, count_ = 0, margin_ = 0;
    double shift_ = 0, inside_share_ = 1;
    Gaps gaps_;
    Fft forward_, backward_;
    Samples echo_spectrum_, left_, spectrum_, line_;
};

} // namespace otfs_radar
