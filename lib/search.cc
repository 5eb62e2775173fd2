// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/otfs_radar/overlap.h>
#include <gnuradio/otfs_radar/search.h>

#include "map_tile.h"
#include "parallel.h"
#include "simd.h"

#include <mutex>
#include <numeric>
#include <stdexcept>
#include <tuple>

namespace otfs_radar {

using namespace simd;

namespace {

constexpr Index batches_per_task = 32;
// Bands share the transforms of a batch while those are in the cache. Each needs its own map.
constexpr Index most_bands = 8, most_points = 1 << 22;
constexpr double worst_score = 0.5, best_score = 4; // Of a peak's height; see MapTile::score.

/// An odd number of cache lines, so that a column's points fall in different cache sets.
Index row_stride(Index columns) {
    return ((columns + width + 7) / 8 | 1) * 8;
}

/// out = received · conj(reference) · ramp, and the ramp moves on to the next batch.
OTFS_VECTORISED void cross_spectrum(const Sample* received, const Sample* reference, Sample* ramp,
                                    const Sample* ramp_step, Sample* out, Index count) {
    const auto one = [&](Index f) {
        out[f] = received[f] * std::conj(reference[f]) * ramp[f];
        ramp[f] *= ramp_step[f];
    };
    Index f = 0;
    for (; f + width <= count; f += width) {
        const Vector x = load(reference + f), y = load(received + f), phasor = load(ramp + f);
        const Vector product = y * reals(x) + swapped(y) * (imags(x) * repeat(1, -1));
        store(out + f, times(product, phasor));
        store(ramp + f, times(load(ramp_step + f), phasor));
    }
    for (; f < count; ++f)
        one(f);
}

/// The spectrum, in FFT order, that advances a signal by `samples`.
void advance(Sample* out, Index size, double samples) {
    const double per_bin = samples / static_cast<double>(size);
    tone(out, size / 2, 1, per_bin);
    tone(out + size / 2, size / 2, turn(-0.5 * samples), per_bin);
}

/// Samples of delay that each sample adds.
double walk(const Band& band) {
    return -band.stretch / (1 + band.stretch);
}

} // namespace

struct Search::Tile {
    MapTile map;
    Index first_lag;
    const std::vector<float>& scores;
};

Search::Search(Index batch, Index size, Index tile, Index rows)
    : batch_(batch), size_(size), tile_(tile), rows_(rows),
      stride_(row_stride(tile + 2 * map_margin)), forward_(size, Direction::forward),
      backward_(size, Direction::backward),
      across_(rows, (tile + 2 * map_margin + 3) / 4 * 4, stride_, Direction::forward) {
    if (batch < 1 || tile < 1 || size % 8 || batch + tile + 2 * map_margin > size + 1)
        throw std::invalid_argument("a batch and a tile with its margins must fit the transform");
}

void Search::transform_sent(const Frame& frame, Index first, double chirp, Workspace& space) const {
    Sample* line = space.line.data();
    const Index count = std::min(batch_, frame.length() - first);
    copy_padded(frame.reference() + first, count, 0, line, size_);
    if (chirp != 0) {
        const Path bent =
            Path{0, 1, 1, 0, 0, chirp}.from(double(first) - frame.centre()).chord(count);
        mix(line, line, count, bent.gain, bent.frequency);
    }
    forward_(line, space.sent.data());
}

void Search::transform_received(const Frame& frame, Index first, Workspace& space) const {
    Sample* line = space.line.data();
    const Index from = std::clamp<Index>(-first, 0, size_);
    const Index to = std::clamp(static_cast<Index>(frame.residual().size()) - first, from, size_);
    std::fill(line, line + from, Sample());
    if (to > from)
        multiply(&frame.matched()[first + from], &mixer_[from], line + from, to - from);
    std::fill(line + to, line + size_, Sample());
    forward_(line, space.received.data());
}

void Search::correlate(const Frame& frame, const Region& region, Index first_lag, const Band* bands,
                       Index count, const std::vector<Index>& batches, Index rows) {
    // Lags that the tile does not need are shared between its two sides, for the walk.
    const Index columns = tile_ + 2 * map_margin, spare = (size_ + 1 - batch_ - columns) / 2;
    const auto used = static_cast<Index>(batches.size());
    ramp_steps_.resize(count * size_);
    for (Index i = 0; i < count; ++i) {
        advance(&ramp_steps_[i * size_], size_, walk(bands[i]) * double(batch_));
        Sample* own = &correlations_[i * rows * stride_];
        std::fill(own + used * stride_, own + rows * stride_, Sample());
    }
    parallel_pieces(
        used, batches_per_task, frame.threads(), [&](Index begin, Index end, int worker) {
            Workspace& space = spaces_[worker];
            const Sample *x = space.sent.data(), *y = space.received.data();
            Sample* out = space.product.data();
            for (Index row = begin; row < end; ++row) {
                const Index b = batches[row];
                const double time = double(b * batch_) + 0.5 * double(batch_ - 1) - frame.centre();
                if (row == begin || b != batches[row - 1] + 1)
                    for (Index i = 0; i < count; ++i)
                        advance(&space.ramps[i * size_], size_, walk(bands[i]) * time);
                transform_sent(frame, b * batch_, region.chirp, space);
                transform_received(frame, b * batch_ + first_lag - map_margin - spare, space);
                for (Index i = 0; i < count; ++i) {
                    const Index shift = (bands[i].shift % size_ + size_) % size_,
                                rest = size_ - shift;
                    Sample *ramp = &space.ramps[i * size_], *step = &ramp_steps_[i * size_];
                    cross_spectrum(y + shift, x, ramp, step, out, rest);
                    cross_spectrum(y, x + rest, ramp + rest, step + rest, out + rest, shift);
                    backward_(out, space.line.data());
                    std::copy_n(&space.line[spare], columns,
                                &correlations_[(i * rows + row) * stride_]);
                }
            }
        });
}

void Search::prepare(const Frame& frame, const Region& region, Index together, Index rows) {
    correlations_.resize(together * rows * stride_);
    spaces_.resize(frame.threads());
    for (Workspace& space : spaces_) {
        for (Samples* line : {&space.line, &space.sent, &space.received, &space.product})
            line->resize(size_);
        space.ramps.resize(together * size_);
    }
    // The mixer restarts in every batch, which leaves the Doppler from batch to batch as it is.
    mixer_.resize(size_);
    tone(mixer_.data(), size_, 1, -region.premix);
    frame.matched(); // Brought up to date before several threads read it.
}

void Search::batch_sums(const Frame& frame, const Region& region, const std::vector<Index>& batches,
                        Sample* out) {
    const auto outside = [&](Index b) { return b < 0 || b * batch_ >= frame.length(); };
    if (region.lag_count > tile_ || std::any_of(batches.begin(), batches.end(), outside))
        throw std::invalid_argument("the lags must fit a tile, and the batches the frame");
    const auto bands = static_cast<Index>(region.bands.size());
    const auto rows = static_cast<Index>(batches.size());
    const Index columns = region.lag_count + 2 * map_margin;
    prepare(frame, region, bands, rows);
    correlate(frame, region, region.first_lag, region.bands.data(), bands, batches, rows);
    const double earliest = frame.centre() + static_cast<double>(region.first_lag - map_margin);
    const HeardEnergy heard(frame, earliest, earliest + static_cast<double>(columns));
    std::vector<float> scales(columns);
    for (Index i = 0; i < bands; ++i) {
        heard(earliest, region.bands[i].stretch, scales.data(), columns);
        for (float& scale : scales)
            scale = 1 / (std::sqrt(scale) * float(size_));
        for (Index row = i * rows; row < (i + 1) * rows; ++row)
            for (Index l = 0; l < columns; ++l)
                out[row * columns + l] = correlations_[row * stride_ + l] * scales[l];
    }
}

template <class Visit>
void Search::each_tile(const Frame& frame, const Region& region, Visit visit) {
    if (frame.length() > rows_ * batch_)
        throw std::invalid_argument("the frame has more batches than the search has rows");
    const auto bands = static_cast<Index>(region.bands.size());
    const Index points = rows_ * stride_;
    const Index together = std::min(std::clamp<Index>(most_points / points, 2, most_bands), bands);
    prepare(frame, region, together, rows_);
    std::vector<Index> batches((frame.length() + batch_ - 1) / batch_);
    std::iota(batches.begin(), batches.end(), 0);
    const double earliest = frame.centre() + static_cast<double>(region.first_lag);
    const HeardEnergy heard(frame, earliest, earliest + static_cast<double>(region.lag_count));
    std::mutex visiting;

    for (Index done = 0; done < region.lag_count; done += tile_) {
        for (Index first = 0; first < bands; first += together) {
            const Index first_lag = region.first_lag + done,
                        count = std::min(together, bands - first);
            correlate(frame, region, first_lag, &region.bands[first], count, batches, rows_);
            parallel_for(count, frame.threads(), [&](Index i, int worker) {
                const Band& band = region.bands[first + i];
                Workspace& space = spaces_[worker];
                space.map.resize(points);
                across_(&correlations_[i * points], space.map.data());
                space.scales.resize(tile_ + width);
                heard(earliest + double(done), band.stretch, space.scales.data(), tile_ + width);
                for (float& scale : space.scales)
                    scale = 1 / (scale * float(size_) * float(size_));
                const MapTile map{space.map.data() + map_margin,
                                  rows_,
                                  stride_,
                                  band.first_row,
                                  band.row_count,
                                  std::min(tile_, region.lag_count - done),
                                  row_phase(frame.length(), batch_, rows_),
                                  space.scales.data()};
                map.score(space.scores);
                visit(Tile{map, first_lag, space.scores}, visiting);
            });
        }
    }
}

std::vector<Peak> Search::peaks(const Frame& frame, const Region& region, Index count, double floor,
                                double depth) {
    std::vector<Peak> best;
    if (count < 1)
        return best;
    each_tile(frame, region, [&](const Tile& tile, std::mutex& visiting) {
        const auto end = tile.scores.begin() + tile.map.row_count * tile.map.column_count;
        const double highest =
            depth > 0 ? *std::max_element(tile.scores.begin(), end) / best_score : 0;
        const auto least = static_cast<float>(worst_score * std::max(floor, depth * highest));
        const std::vector<MapPeak> found = tile.map.peaks(tile.scores, count, least);
        const std::lock_guard lock(visiting);
        for (const MapPeak& peak : found)
            best.push_back({frame.centre() + static_cast<double>(tile.first_lag) + peak.column,
                            peak.row / static_cast<double>(rows_ * batch_), peak.power});
        std::sort(best.begin(), best.end(), [](const Peak& a, const Peak& b) {
            return std::tie(a.energy, a.arrival, a.doppler) >
                   std::tie(b.energy, b.arrival, b.doppler);
        });
        best.resize(std::min<std::size_t>(best.size(), count));
    });
    while (best.size() > 1 && best.back().energy < depth * best.front().energy)
        best.pop_back();
    return best;
}

void Search::picture(const Frame& frame, const Region& region, float* out, Index height,
                     Index width) {
    std::fill_n(out, height * width, 0.0f);
    if (region.bands.empty() || height < 1 || width < 1)
        return;
    const Index first_row = region.bands.front().first_row;
    const Index rows = region.bands.back().first_row + region.bands.back().row_count - first_row;
    each_tile(frame, region, [&](const Tile& tile, std::mutex& visiting) {
        const MapTile& map = tile.map;
        std::vector<Index> pixels(map.column_count);
        for (Index l = 0; l < map.column_count; ++l)
            pixels[l] = (tile.first_lag - region.first_lag + l) * width / region.lag_count;
        const std::lock_guard lock(visiting);
        for (Index k = 0; k < map.row_count; ++k) {
            const Index y = (map.first_row + k - first_row) * height / rows;
            float* line = out + std::clamp<Index>(y, 0, height - 1) * width;
            for (Index l = 0; l < map.column_count; ++l)
                line[pixels[l]] = std::max(line[pixels[l]], tile.scores[k * map.column_count + l]);
        }
    });
}

void Search::half_cells(const Frame& frame, const Region& region, float* out, Index height) {
    const Index width = 2 * region.lag_count;
    std::fill_n(out, 2 * height * width, 0.0f);
    each_tile(frame, region, [&](const Tile& tile, std::mutex&) {
        const Index row = tile.map.first_row - region.bands.front().first_row;
        if (row < 0 || row + tile.map.row_count > height)
            throw std::invalid_argument("the region has more rows than the map");
        tile.map.half_cells(out + 2 * (row * width + tile.first_lag - region.first_lag), width);
    });
}

} // namespace otfs_radar
