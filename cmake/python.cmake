# Finds pybind11 and Python: by default the interpreter that owns GNU Radio, not the first on PATH.

if(NOT Python_EXECUTABLE)
    find_program(OTFS_RADAR_ANY_PYTHON python3 REQUIRED)
    mark_as_advanced(OTFS_RADAR_ANY_PYTHON)
    execute_process(
        COMMAND ${OTFS_RADAR_ANY_PYTHON} ${PROJECT_SOURCE_DIR}/python/otfs_radar/installation/host.py
        OUTPUT_VARIABLE host OUTPUT_STRIP_TRAILING_WHITESPACE
    )
    if(NOT host)
        message(FATAL_ERROR "Install GNU Radio 3.10, or name its interpreter with -DPython_EXECUTABLE.")
    endif()
    set(Python_EXECUTABLE ${host} CACHE FILEPATH "The interpreter that owns GNU Radio" FORCE)
endif()
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)

# Sets `result` to what the interpreter prints, or to nothing if the code fails.
function(ask_python result code)
    execute_process(
        COMMAND ${Python_EXECUTABLE} -c "${code}" ${ARGN}
        OUTPUT_VARIABLE answer OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET
    )
    set(${result} "${answer}" PARENT_SCOPE)
endfunction()

ask_python(pybind11_hint "import pybind11; print(pybind11.get_cmake_dir())")
find_package(pybind11 2.10 CONFIG REQUIRED HINTS ${pybind11_hint})
ask_python(numpy_version "import numpy; print(numpy.__version__)")
if(numpy_version VERSION_GREATER_EQUAL 2 AND pybind11_VERSION VERSION_LESS 2.12)
    message(FATAL_ERROR
        "NumPy ${numpy_version} needs pybind11 2.12 or later, not ${pybind11_VERSION}. "
        "Point -Dpybind11_DIR at a newer one, or install with pip, which brings its own."
    )
endif()
