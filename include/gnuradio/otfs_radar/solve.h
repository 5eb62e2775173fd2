// SPDX-License-Identifier: GPL-3.0-or-later
// Small systems of equations that are solved in every frame. LAPACK would wake OpenBLAS's threads
// for them, which then spin on the cores that the receiver needs.
#pragma once

#include <gnuradio/otfs_radar/samples.h>

namespace otfs_radar {

/// For a symmetric positive semi-definite matrix of `size` rows.
void solve_positive(const double* matrix, const double* wanted, Index size, double* out);

/// For the Hermitian positive definite Toeplitz matrix with this first column.
void solve_toeplitz(const Complex* column, const Complex* wanted, Index size, Complex* out);

} // namespace otfs_radar
