// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <cstdlib>

namespace {

/// glibc hands freed memory back to the system, to fault it in again for the next frame, unless a
/// larger block has once been freed. Limits that the user has set stay as they are.
void keep_freed_frames() {
    void* volatile block = std::malloc(16 << 20);
    std::free(block);
}

} // namespace

PYBIND11_MODULE(_kernels, module) {
    keep_freed_frames();
    module.doc() = "The C++ kernels of gr-otfs_radar. Each releases the GIL while it works.";
    otfs_radar::bind_signal(module);
    otfs_radar::bind_filters(module);
    otfs_radar::bind_equaliser(module);
    otfs_radar::bind_runs(module);
    otfs_radar::bind_estimation(module);
    otfs_radar::bind_blockwise(module);
}
