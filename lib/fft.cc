// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/otfs_radar/fft.h>

#include <dlfcn.h>
#include <fftw3.h>

#include <algorithm>
#include <cmath>
#include <mutex>
#include <stdexcept>
#include <string>

namespace otfs_radar {

namespace {

constexpr Index strip_columns = 16;
constexpr Index strip_stride = 24; // Not a power of two, so that rows fall in different cache sets.

std::mutex& planner_mutex() {
    static auto* mutex = new std::mutex; // Never destroyed: plans may outlive static objects.
    return *mutex;
}

fftwf_complex* as_fftw(const Sample* p) {
    return reinterpret_cast<fftwf_complex*>(const_cast<Sample*>(p));
}

#ifdef OTFS_RADAR_FFTW_FILE
/// A function of the shared library, which is loaded anew in a linker namespace of its own.
void* find_in_own_copy(const char* name) {
    static void* const library = [] {
        if (void* opened = dlmopen(LM_ID_NEWLM, OTFS_RADAR_FFTW_FILE, RTLD_NOW))
            return opened;
        throw std::runtime_error(std::string("cannot load a copy of FFTW: ") + dlerror());
    }();
    if (void* function = dlsym(library, name))
        return function;
    throw std::runtime_error(std::string(OTFS_RADAR_FFTW_FILE " has no function ") + name);
}
#define FFTW_FUNCTION(name) reinterpret_cast<decltype(&name)>(find_in_own_copy(#name))
#else
#define FFTW_FUNCTION(name) &name
#endif

/// This module's own FFTW, whose planner and wisdom nothing else shares; see cmake/fftw.cmake.
struct Fftw {
    decltype(&fftwf_forget_wisdom) forget_wisdom = FFTW_FUNCTION(fftwf_forget_wisdom);
    decltype(&fftwf_plan_guru64_dft) plan = FFTW_FUNCTION(fftwf_plan_guru64_dft);
    decltype(&fftwf_execute_dft) execute = FFTW_FUNCTION(fftwf_execute_dft);
    decltype(&fftwf_destroy_plan) destroy = FFTW_FUNCTION(fftwf_destroy_plan);
};

const Fftw& fftw() {
    static const Fftw functions;
    return functions;
}

} // namespace

Fft::Fft(Index size, Direction direction) : Fft(size, 1, 1, direction) {}

Fft::Fft(Index size, Index columns, Index stride, Direction direction) {
    if (size < 1 || columns < 1 || stride < columns)
        throw std::invalid_argument("a transform needs a positive size");
    Samples in(size * stride), out(size * stride);
    const fftwf_iodim64 along{size, stride, stride}, across{columns, 1, 1};
    const int sign = direction == Direction::forward ? FFTW_FORWARD : FFTW_BACKWARD;
    fftwf_plan plan;
    {
        const std::lock_guard lock(planner_mutex());
        fftw().forget_wisdom(); // So that no plan depends on which were made before it.
        plan = fftw().plan(1, &along, 1, &across, as_fftw(in.data()), as_fftw(out.data()), sign,
                           FFTW_ESTIMATE);
    }
    if (!plan)
        throw std::runtime_error("FFTW could not plan a transform");
    plan_.reset(plan, [](fftwf_plan done) {
        const std::lock_guard lock(planner_mutex());
        fftw().destroy(done);
    });
}

void Fft::operator()(const Sample* in, Sample* out) const {
    fftw().execute(plan_.get(), as_fftw(in), as_fftw(out));
}

ColumnTransform::ColumnTransform(Index rows, Index columns, Direction direction)
    : rows_(rows), columns_(columns), strip_(rows, strip_columns, strip_stride, direction) {}

void ColumnTransform::operator()(const Sample* in, Sample* out) const {
    Samples before(rows_ * strip_stride), after(rows_ * strip_stride);
    const float scale = 1 / std::sqrt(static_cast<float>(rows_));
    for (Index first = 0; first < columns_; first += strip_columns) {
        const Index count = std::min(strip_columns, columns_ - first);
        for (Index row = 0; row < rows_; ++row)
            std::copy_n(in + row * columns_ + first, count, &before[row * strip_stride]);
        strip_(before.data(), after.data());
        for (Index row = 0; row < rows_; ++row)
            for (Index i = 0; i < count; ++i)
                out[row * columns_ + first + i] = after[row * strip_stride + i] * scale;
    }
}

} // namespace otfs_radar
