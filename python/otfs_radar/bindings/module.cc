// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

PYBIND11_MODULE(_kernels, module) {
    module.doc() = "The C++ kernels of gr-otfs_radar. Each releases the GIL while it works.";
    otfs_radar::bind_signal(module);
    otfs_radar::bind_estimation(module);
    otfs_radar::bind_blockwise(module);
}
