// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/otfs_radar/runs.h>

#include "bindings.h"

namespace otfs_radar {

using namespace py::literals;

void bind_runs(py::module_& module) {
    py::class_<BlockCorrelator>(module, "BlockCorrelator")
        .def(py::init<Index>(), "lags"_a)
        .def(
            "__call__",
            [](const BlockCorrelator& correlate, Input<Sample> received, Input<Sample> sent,
               const std::vector<Index>& edges) {
                if (sent.size() != received.size() || edges.empty())
                    throw py::value_error("it needs edges, and two signals of one length");
                const auto blocks = static_cast<Index>(edges.size()) - 1;
                return filled<Sample>({blocks, correlate.columns()}, [&](Sample* out) {
                    correlate(received.data(), sent.data(), sent.size(), edges, out);
                });
            },
            "received"_a, "sent"_a, "edges"_a);

    py::class_<ToneSearch>(module, "ToneSearch")
        .def(py::init<Index, Index>(), "size"_a, "reach"_a)
        .def(
            "__call__",
            [](const ToneSearch& search, Input<Sample> lines, Input<Sample> turns) {
                if (lines.ndim() != 3 || turns.size() != lines.shape(1) * lines.shape(2))
                    throw py::value_error("each sample of a row needs a turn");
                Output<Index> bins(lines.shape(0));
                Index* best = bins.mutable_data();
                auto scores = filled<float>({lines.shape(0)}, [&](float* out) {
                    search(lines.data(), lines.shape(0), lines.shape(1), lines.shape(2),
                           turns.data(), best, out);
                });
                return std::pair(bins, scores);
            },
            "lines"_a, "turns"_a);
}

} // namespace otfs_radar
