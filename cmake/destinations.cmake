# Sets PYTHON_DESTINATION and DATA_DESTINATION. They are relative to the prefix, so that
# `cmake --install --prefix` and DESTDIR work.

if(SKBUILD)
    set(PYTHON_DESTINATION .)
    set(DATA_DESTINATION ${SKBUILD_DATA_DIR}/share/gnuradio)
    return()
endif()

set(OTFS_RADAR_PYTHON_DIR "" CACHE STRING
    "Folder for Python packages, relative to the prefix (default: one that Python searches)"
)
if(IS_ABSOLUTE "${OTFS_RADAR_PYTHON_DIR}")
    message(FATAL_ERROR "OTFS_RADAR_PYTHON_DIR: give a folder relative to CMAKE_INSTALL_PREFIX.")
endif()
set(PYTHON_DESTINATION ${OTFS_RADAR_PYTHON_DIR})
if(NOT PYTHON_DESTINATION)
    ask_python(PYTHON_DESTINATION [[
import os, site, sys
searched = [os.path.relpath(folder, sys.argv[1]) for folder in site.getsitepackages()]
usual = "lib/python%d.%d/site-packages" % sys.version_info[:2]
print(next((folder for folder in searched if folder.startswith("lib")), usual))
]] ${CMAKE_INSTALL_PREFIX})
endif()
set(DATA_DESTINATION share/gnuradio)
