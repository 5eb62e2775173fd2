// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/otfs_radar/gaps.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace otfs_radar {

namespace {

constexpr double by_chance = 1e-6; // How often a sample of noise may start a run that counts.

} // namespace

Gaps::Gaps(std::vector<Gap> gaps) : gaps_(std::move(gaps)) {
    Index reached = 0;
    for (const Gap& gap : gaps_) {
        if (gap.begin < reached || gap.end < gap.begin)
            throw std::invalid_argument("gaps must ascend from 0, and must not overlap");
        reached = gap.end;
    }
}

std::vector<Gap>::const_iterator Gaps::first_after(Index sample) const {
    return std::partition_point(gaps_.begin(), gaps_.end(),
                                [sample](const Gap& gap) { return gap.end <= sample; });
}

void Gaps::blank(Sample* samples, Index at, Index size) const {
    for (auto gap = first_after(at); gap != gaps_.end() && gap->begin < at + size; ++gap)
        std::fill(samples + std::max<Index>(gap->begin - at, 0),
                  samples + std::min(gap->end - at, size), Sample());
}

Index Gaps::heard(Index begin, Index end) const {
    Index count = end - begin;
    for (auto gap = first_after(begin); gap != gaps_.end() && gap->begin < end; ++gap)
        count -= std::min(gap->end, end) - std::max(gap->begin, begin);
    return count;
}

std::vector<Gap> find_held(const Sample* samples, Index count, float tolerance) {
    const auto repeats = [&](Index i) {
        const Sample step = samples[i] - samples[i - 1];
        return std::abs(step.real()) <= tolerance && std::abs(step.imag()) <= tolerance;
    };
    // Every run that is long enough holds one of the pairs that this loop tries.
    std::vector<Gap> runs;
    Index tried = 0, repeated = 0;
    for (Index i = 1; i < count; i += least_held - 1) {
        ++tried;
        if (!repeats(i))
            continue;
        Gap run{i - 1, i + 1};
        while (run.begin > 0 && repeats(run.begin))
            --run.begin;
        while (run.end < count && repeats(run.end))
            ++run.end;
        if (run.end - run.begin < least_held) {
            ++repeated;
            continue;
        }
        runs.push_back(run);
        --tried;
        i = run.end - 1;
    }
    const double chance = static_cast<double>(repeated) / static_cast<double>(tried + 1);
    // A run goes on with the chance of the commonest value, which is at most the root of that.
    const double least = repeated ? 1 + 2 * std::log(by_chance) / std::log(chance) : 0;
    const auto is_short = [least](const Gap& run) { return double(run.end - run.begin) < least; };
    runs.erase(std::remove_if(runs.begin(), runs.end(), is_short), runs.end());
    return runs;
}

} // namespace otfs_radar
