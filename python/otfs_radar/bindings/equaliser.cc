// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/otfs_radar/equaliser.h>

namespace otfs_radar {

using namespace pybind11::literals;

namespace {

Index blocks_in(const BlockFilter& filter, const Input<Sample>& spectra) {
    if (spectra.ndim() != 2 || spectra.shape(1) != filter.size())
        throw py::value_error("spectra need one row of the filter's size for each block");
    return spectra.shape(0);
}

Index stride_of(const BlockFilter& filter, const Input<Sample>& responses, Index blocks) {
    if (responses.size() != filter.size() && responses.size() != blocks * filter.size())
        throw py::value_error("give one response, or one for each block");
    return responses.size() == filter.size() ? 0 : filter.size();
}

} // namespace

void bind_equaliser(py::module_& module) {
    py::class_<BlockFilter>(module, "BlockFilter")
        .def(py::init<Index, Index>(), "size"_a, "hop"_a)
        .def(
            "split",
            [](const BlockFilter& filter, Input<Sample> in) {
                if (in.size() < filter.size())
                    throw py::value_error("the samples do not fill one block");
                const Index blocks = (in.size() - filter.size()) / filter.hop() + 1;
                return filled<Sample>({blocks, filter.size()},
                                      [&](Sample* out) { filter.split(in.data(), blocks, out); });
            },
            "samples"_a)
        .def(
            "join",
            [](const BlockFilter& filter, Input<Sample> spectra, Input<Sample> responses) {
                const Index blocks = blocks_in(filter, spectra);
                const Index stride = stride_of(filter, responses, blocks);
                return filled<Sample>({blocks * filter.hop()}, [&](Sample* out) {
                    filter.join(spectra.data(), responses.data(), stride, blocks, out);
                });
            },
            "spectra"_a, "responses"_a)
        .def(
            "compare",
            [](const BlockFilter& filter, Input<Sample> received, Input<Sample> sent,
               Input<Sample> responses) {
                const Index blocks = blocks_in(filter, received);
                const Index stride = stride_of(filter, responses, blocks);
                if (blocks_in(filter, sent) != blocks)
                    throw py::value_error("both need the same number of blocks");
                Output<Complex> by_block({blocks, Index(4)});
                Complex* sums = by_block.mutable_data();
                auto by_bin = filled<Sample>({2, filter.size()}, [&](Sample* out) {
                    filter.compare(received.data(), sent.data(), responses.data(), stride, blocks,
                                   out, sums);
                });
                return py::make_tuple(by_bin, by_block);
            },
            "received"_a, "sent"_a, "responses"_a);

    module.def(
        "strongest",
        [](Input<Sample> in, Input<float> weights) {
            if (weights.size() != in.size())
                throw py::value_error("each sample needs a weight");
            const py::gil_scoped_release released;
            return strongest(in.data(), weights.data(), in.size());
        },
        "samples"_a, "weights"_a);

    module.def(
        "soften",
        [](Input<Sample> in, Complex gain, int side, double noise) {
            double variance = 0;
            auto means = filled<Sample>({in.size()}, [&](Sample* out) {
                variance = soften(in.data(), in.size(), gain, side, noise, out);
            });
            return py::make_tuple(means, variance);
        },
        "cells"_a, "gain"_a, "side"_a, "noise"_a);
}

} // namespace otfs_radar
