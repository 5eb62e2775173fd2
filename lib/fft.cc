// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/otfs_radar/fft.h>

#include <fftw3.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <mutex>
#include <stdexcept>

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

/// FFTW prefers a timed plan that it remembers even when asked to estimate. This hides them.
class WithoutWisdom {
public:
    WithoutWisdom() : saved_(fftwf_export_wisdom_to_string(), std::free) { fftwf_forget_wisdom(); }
    ~WithoutWisdom() {
        if (saved_)
            fftwf_import_wisdom_from_string(saved_.get());
    }

private:
    std::unique_ptr<char, void (*)(void*)> saved_;
};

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
        const WithoutWisdom blank;
        plan = fftwf_plan_guru64_dft(1, &along, 1, &across, as_fftw(in.data()), as_fftw(out.data()),
                                     sign, FFTW_ESTIMATE);
    }
    if (!plan)
        throw std::runtime_error("FFTW could not plan a transform");
    plan_.reset(plan, [](fftwf_plan done) {
        const std::lock_guard lock(planner_mutex());
        fftwf_destroy_plan(done);
    });
}

void Fft::operator()(const Sample* in, Sample* out) const {
    fftwf_execute_dft(plan_.get(), as_fftw(in), as_fftw(out));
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
