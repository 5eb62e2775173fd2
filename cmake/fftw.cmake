# The target private_fftw: a copy of FFTW that nothing else in the process can reach.
#
# One copy of FFTW has one planner, which is not thread-safe and which each user guards with a lock
# of its own. The distribution's static library is linked in with its symbols hidden, if it exists
# and is position-independent. Otherwise lib/fft.cc loads the shared library a second time.
option(OTFS_RADAR_STATIC_FFTW "Link FFTW's static library where that is possible" ON)

find_package(PkgConfig REQUIRED)
pkg_check_modules(FFTW3F fftw3f)
if(NOT FFTW3F_FOUND)
    message(FATAL_ERROR "FFTW's headers are missing. On Debian, install libfftw3-dev.")
endif()
add_library(private_fftw INTERFACE)
target_include_directories(private_fftw SYSTEM INTERFACE ${FFTW3F_INCLUDE_DIRS})

find_library(FFTW3F_ARCHIVE libfftw3f.a PATHS ${FFTW3F_LIBDIR} NO_DEFAULT_PATH)
set(hidden_fftw ${FFTW3F_ARCHIVE} -Wl,--exclude-libs,libfftw3f.a m)
if(OTFS_RADAR_STATIC_FFTW AND FFTW3F_ARCHIVE)
    include(CheckCXXSourceCompiles)
    include(CMakePushCheckState)
    cmake_push_check_state(RESET)
    set(CMAKE_REQUIRED_FLAGS -fPIC)
    set(CMAKE_REQUIRED_INCLUDES ${FFTW3F_INCLUDE_DIRS})
    set(CMAKE_REQUIRED_LINK_OPTIONS -shared -Wl,-z,text -Wl,--no-undefined)
    set(CMAKE_REQUIRED_LIBRARIES ${hidden_fftw})
    check_cxx_source_compiles([[
        #include <fftw3.h>
        int main() { return !fftwf_plan_guru64_dft(0, 0, 0, 0, 0, 0, 0, 0); }
    ]] FFTW3F_ARCHIVE_IS_PIC)
    cmake_pop_check_state()
endif()

if(OTFS_RADAR_STATIC_FFTW AND FFTW3F_ARCHIVE_IS_PIC)
    message(STATUS "FFTW: linking ${FFTW3F_ARCHIVE}")
    target_link_libraries(private_fftw INTERFACE ${hidden_fftw})
else()
    find_file(FFTW3F_SHARED libfftw3f.so.3 HINTS ${FFTW3F_LIBDIR} REQUIRED)
    message(STATUS "FFTW: loading a copy of ${FFTW3F_SHARED} when it is first needed")
    target_compile_definitions(private_fftw INTERFACE OTFS_RADAR_FFTW_FILE="${FFTW3F_SHARED}")
    target_link_libraries(private_fftw INTERFACE ${CMAKE_DL_LIBS})
endif()
