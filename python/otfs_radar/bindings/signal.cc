// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/otfs_radar/resample.h>

namespace otfs_radar {

using namespace pybind11::literals;

namespace {

template <class T>
void bind_normalised(py::module_& module) {
    module.def(
        "normalised",
        [](Output<T> in) {
            double rms = 0;
            const auto samples = filled<Sample>({in.size()}, [&](Sample* out) {
                rms = normalise(in.data(), out, in.size(), false);
            });
            return py::make_tuple(samples, rms);
        },
        "samples"_a.noconvert());
}

} // namespace

void bind_signal(py::module_& module) {
    bind_normalised<Sample>(module);
    bind_normalised<Complex>(module);
    module.attr("MAX_STRETCH") = max_stretch;

    module.def(
        "mix",
        [](Input<Sample> in, Complex gain, double frequency) {
            return filled<Sample>(
                {in.size()}, [&](Sample* out) { mix(in.data(), out, in.size(), gain, frequency); });
        },
        "samples"_a, "gain"_a, "frequency"_a);

    py::class_<ColumnTransform>(module, "ColumnTransform")
        .def(py::init([](Index rows, Index columns, bool inverse) {
                 return ColumnTransform(rows, columns,
                                        inverse ? Direction::backward : Direction::forward);
             }),
             "rows"_a, "columns"_a, "inverse"_a)
        .def("__call__", [](const ColumnTransform& transform, Input<Sample> in) {
            if (in.size() != transform.rows() * transform.columns())
                throw py::value_error("the matrix has the wrong size");
            return filled<Sample>({transform.rows(), transform.columns()},
                                  [&](Sample* out) { transform(in.data(), out); });
        });

    py::class_<HalfSampleFilter>(module, "HalfSampleFilter")
        .def(py::init<Index>(), "reach"_a)
        .def_property_readonly("hop", &HalfSampleFilter::hop)
        .def(
            "__call__",
            [](const HalfSampleFilter& filter, Input<Sample> in, Index first, Index count,
               int threads) {
                return filled<Sample>({count}, [&](Sample* out) {
                    filter(in.data(), in.size(), first, out, count, std::max(threads, 1));
                });
            },
            "samples"_a, "first"_a, "count"_a, "threads"_a = 1);

    module.def(
        "add_echo",
        [](Output<Sample> out, Input<Sample> whole, Input<Sample> half, double position,
           double step, Complex gain, double frequency, int threads) {
            const Doubled signal{whole.data(), half.data(), 0, std::min(whole.size(), half.size())};
            Sample* result = out.mutable_data();
            const py::gil_scoped_release released;
            add_echo(signal, {position, step, gain, frequency}, result, out.size(), threads);
        },
        "out"_a.noconvert(), "whole"_a, "half"_a, "position"_a, "step"_a, "gain"_a, "frequency"_a,
        "threads"_a = 1);
}

} // namespace otfs_radar
