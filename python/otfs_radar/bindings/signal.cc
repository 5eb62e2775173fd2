// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/otfs_radar/resample.h>

namespace otfs_radar {

using namespace pybind11::literals;

void bind_signal(py::module_& module) {
    module.attr("MAX_STRETCH") = max_stretch;

    module.def(
        "mix",
        [](Input<Sample> in, Complex gain, double frequency) {
            Output<Sample> out(in.size());
            Sample* result = out.mutable_data();
            {
                const py::gil_scoped_release released;
                mix(in.data(), result, in.size(), gain, frequency);
            }
            return out;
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
            Output<Sample> out({transform.rows(), transform.columns()});
            Sample* result = out.mutable_data();
            {
                const py::gil_scoped_release released;
                transform(in.data(), result);
            }
            return out;
        });

    py::class_<HalfSampleFilter>(module, "HalfSampleFilter")
        .def(py::init<Index>(), "reach"_a)
        .def_property_readonly("hop", &HalfSampleFilter::hop)
        .def(
            "__call__",
            [](const HalfSampleFilter& filter, Input<Sample> in, Index first, Index count,
               int threads) {
                Output<Sample> out(count);
                Sample* result = out.mutable_data();
                {
                    const py::gil_scoped_release released;
                    filter(in.data(), in.size(), first, result, count, std::max(threads, 1));
                }
                return out;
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
