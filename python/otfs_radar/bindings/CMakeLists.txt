pybind11_add_module(_kernels NO_EXTRAS
    blockwise.cc equaliser.cc estimation.cc filters.cc module.cc runs.cc signal.cc
)
target_link_libraries(_kernels PRIVATE otfs_radar_kernels)
