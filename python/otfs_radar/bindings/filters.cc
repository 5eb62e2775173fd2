// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/otfs_radar/filters.h>
#include <gnuradio/otfs_radar/resample.h>
#include <gnuradio/otfs_radar/screen.h>

namespace otfs_radar {

using namespace pybind11::literals;

void bind_filters(py::module_& module) {
    module.def(
        "filter",
        [](Input<Sample> in, Input<Sample> taps) {
            const Samples held(taps.data(), taps.data() + taps.size());
            return filled<Sample>({in.size()},
                                  [&](Sample* out) { filter(in.data(), held, out, in.size()); });
        },
        "samples"_a, "taps"_a);

    module.def(
        "sweep",
        [](Input<Sample> in, Complex gain, double frequency, double chirp) {
            return filled<Sample>({in.size()}, [&](Sample* out) {
                constexpr Index piece = 256;
                for (Index i = 0; i < in.size(); i += piece) {
                    const Path local =
                        Path{0, 1, gain, frequency, 0, chirp}.from(double(i)).chord(piece);
                    mix(in.data() + i, out + i, std::min(piece, in.size() - i), local.gain,
                        local.frequency);
                }
            });
        },
        "samples"_a, "gain"_a, "frequency"_a, "chirp"_a);

    py::class_<Interpolator>(module, "Interpolator")
        .def(py::init([](Input<float> pulse, Index reach) {
                 if (reach < 1 || pulse.size() < 2 * reach + 1 || (pulse.size() - 1) % (2 * reach))
                     throw py::value_error("the pulse needs a whole number of points a sample");
                 return Interpolator(pulse.data(), reach, (pulse.size() - 1) / (2 * reach));
             }),
             "pulse"_a, "reach"_a)
        .def(
            "__call__",
            [](const Interpolator& interpolate, Input<Sample> in, double position, double step,
               Index count) {
                return filled<Sample>({count}, [&](Sample* out) {
                    interpolate(in.data(), in.size(), position, step, out, count);
                });
            },
            "samples"_a, "position"_a, "step"_a, "count"_a);

    py::class_<Screening>(module, "Screening")
        .def_readonly("peak", &Screening::peak)
        .def_readonly("colour", &Screening::colour)
        .def_readonly("spectra", &Screening::spectra);
    module.def(
        "screen",
        [](Input<Sample> in, Input<Index> gaps) {
            return screen(in.data(), in.size(), gaps_of(gaps));
        },
        "samples"_a, "gaps"_a);
}

} // namespace otfs_radar
