// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs_radar/samples.h>

#include <algorithm>
#include <atomic>
#include <future>

namespace otfs_radar {

/// Calls task(item, worker) for every item below `count`, with worker below `threads`. Threads
/// live for this call alone, so none spins while GNU Radio's need the core, and fork is safe.
template <class Task>
void parallel_for(Index count, int threads, Task task) {
    std::atomic<Index> next{0};
    const auto work = [&](int worker) {
        for (Index item = next++; item < count; item = next++)
            task(item, worker);
    };
    std::vector<std::future<void>> helpers;
    for (int worker = 1; worker < std::min<Index>(threads, count); ++worker)
        helpers.push_back(std::async(std::launch::async, work, worker));
    work(0);
    for (auto& helper : helpers)
        helper.get();
}

/// Calls task(begin, end, worker) on consecutive pieces of [0, count), each `piece` long.
template <class Task>
void parallel_pieces(Index count, Index piece, int threads, Task task) {
    parallel_for((count + piece - 1) / piece, threads, [&](Index item, int worker) {
        task(item * piece, std::min(count, (item + 1) * piece), worker);
    });
}

} // namespace otfs_radar
