// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/otfs_radar/frame.h>

#include <algorithm>
#include <stdexcept>

namespace otfs_radar {

namespace {

/// Long enough that what a 60 dB echo leaves after cancellation is a few per cent of the noise.
/// That takes more in a short frame, where the same energy stands higher in each sample.
Index reach_for(Index length) {
    if (length < 1)
        throw std::invalid_argument("a frame needs samples");
    Index reach = 256;
    while (reach * length < 8'000'000 && reach < 2 * length)
        reach *= 2;
    return reach;
}

} // namespace

Frame::Frame(Index length, int threads)
    : length_(length), threads_(std::max(threads, 1)), filter_(reach_for(length)),
      whole_(length + 2 * margin), half_(length + 2 * margin) {}

Path Frame::path(const Echo& echo) const {
    const double step = 1 + motion.stretch(echo.doppler);
    return {centre() - step * echo.arrival, step, echo.gain * turn(-echo.doppler * echo.arrival),
            echo.doppler};
}

void Frame::add(const Echo& echo) {
    add_echo(doubled(), path(echo), residual_.data(), static_cast<Index>(residual_.size()),
             threads_);
}

double Frame::residual_energy(Index begin, Index end) const {
    const auto size = static_cast<Index>(residual_.size());
    begin = std::clamp<Index>(begin, 0, size);
    return energy(residual_.data() + begin, std::clamp(end, begin, size) - begin);
}

} // namespace otfs_radar
