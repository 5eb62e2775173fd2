// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/otfs_radar/blockwise.h>

namespace otfs_radar {

using namespace pybind11::literals;

namespace {

using Pair = std::pair<double, double>;
using Triple = std::tuple<double, double, Index>;

void check_frame(const BlockwiseModel& model, const Input<Sample>& frame) {
    if (frame.size() != model.symbols() * model.subcarriers())
        throw py::value_error("the frame has the wrong size");
}

Axis axis(const Triple& values) {
    return {std::get<0>(values), std::get<1>(values), std::get<2>(values)};
}

} // namespace

void bind_blockwise(py::module_& module) {
    py::class_<BlockwiseModel>(module, "BlockwiseModel")
        .def(py::init<Index, Index, Index, bool, bool>(), "symbols"_a, "subcarriers"_a, "blocks"_a,
             "ideal"_a, "one_sided"_a)
        .def(
            "echo",
            [](const BlockwiseModel& model, Input<Sample> x, Pair motion, double delay,
               double doppler) {
                check_frame(model, x);
                return filled<Sample>({model.symbols(), model.subcarriers()}, [&](Sample* out) {
                    model.echo(x.data(), {motion.first, motion.second}, delay, doppler, out);
                });
            },
            "x"_a, "motion"_a, "delay"_a, "doppler"_a)
        .def(
            "match",
            [](const BlockwiseModel& model, Input<Sample> x, Input<Sample> z, Pair motion,
               Triple delays, Triple dopplers, int threads) {
                check_frame(model, x);
                check_frame(model, z);
                const Axis columns = axis(delays), rows = axis(dopplers);
                return filled<float>({rows.count, columns.count}, [&](float* out) {
                    model.match(x.data(), z.data(), {motion.first, motion.second}, columns, rows,
                                out, threads);
                });
            },
            "x"_a, "z"_a, "motion"_a, "delays"_a, "dopplers"_a, "threads"_a);
}

} // namespace otfs_radar
