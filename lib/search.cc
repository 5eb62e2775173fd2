// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/otfs_radar/search.h>

#include "map_tile.h"
#include "parallel.h"
#include "simd.h"

#include <mutex>
#include <stdexcept>
#include <tuple>

namespace otfs_radar {

using namespace simd;

namespace {

constexpr Index batches_per_task = 16;
constexpr double worst_score = 0.5; // Of a peak's height; see MapTile::score.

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
void advance(Samples& out, double samples) {
    const auto size = static_cast<Index>(out.size());
    const double per_bin = samples / static_cast<double>(size);
    tone(out.data(), size / 2, 1, per_bin);
    tone(out.data() + size / 2, size / 2, turn(-0.5 * samples), per_bin);
}

} // namespace

struct Search::Tile {
    MapTile map;
    Index first_lag;
    const std::vector<float>& scores;
    double energy_per_power;
};

Search::Search(Index batch, Index size, Index tile, Index rows, Planning planning)
    : batch_(batch), size_(size), tile_(tile), rows_(rows),
      stride_(row_stride(tile + 2 * map_margin)), forward_(size, Direction::forward, planning),
      backward_(size, Direction::backward, planning),
      across_(rows, (tile + 2 * map_margin + 3) / 4 * 4, stride_, Direction::forward, planning) {
    if (batch < 1 || tile < 1 || size % 8 || batch + tile + 2 * map_margin > size + 1)
        throw std::invalid_argument("a batch and a tile with its margins must fit the transform");
}

void Search::prepare(const Frame& frame, double chirp) {
    batches_ = (frame.length() + batch_ - 1) / batch_;
    if (batches_ > rows_)
        throw std::invalid_argument("the frame has more batches than the search has rows");
    reference_spectra_.resize(batches_ * size_);
    received_spectra_.resize(batches_ * size_);
    spaces_.resize(frame.threads());
    for (Workspace& space : spaces_) {
        for (Samples* line : {&space.line, &space.spectrum, &space.ramp, &space.ramp_step})
            line->resize(size_);
        std::fill(space.line.begin(), space.line.end(), Sample());
    }
    parallel_pieces(batches_, batches_per_task, frame.threads(),
                    [&](Index b, Index end, int worker) {
                        Sample* line = spaces_[worker].line.data();
                        for (; b < end; ++b) {
                            const Index count = std::min(batch_, frame.length() - b * batch_);
                            std::fill(std::copy_n(frame.reference() + b * batch_, count, line),
                                      line + batch_, Sample());
                            if (chirp != 0) {
                                const Path bent = Path{0, 1, 1, 0, 0, chirp}
                                                      .from(double(b * batch_) - frame.centre())
                                                      .chord(count);
                                mix(line, line, count, bent.gain, bent.frequency);
                            }
                            forward_(line, &reference_spectra_[b * size_]);
                        }
                    });
}

void Search::transform_received(const Frame& frame, Index first_sample, double premix) {
    // The mixer restarts in every batch, which leaves the Doppler from batch to batch as it is.
    Samples mixer(size_);
    tone(mixer.data(), size_, 1, -premix);
    const auto length = static_cast<Index>(frame.residual().size());
    parallel_pieces(batches_, batches_per_task, frame.threads(),
                    [&](Index b, Index end, int worker) {
                        Sample* line = spaces_[worker].line.data();
                        for (; b < end; ++b) {
                            const Index origin = first_sample + b * batch_;
                            const Index from = std::clamp<Index>(-origin, 0, size_);
                            const Index to = std::clamp<Index>(length - origin, from, size_);
                            std::fill(line, line + from, Sample());
                            if (to > from)
                                multiply(&frame.residual()[origin + from], &mixer[from],
                                         line + from, to - from);
                            std::fill(line + to, line + size_, Sample());
                            forward_(line, &received_spectra_[b * size_]);
                        }
                    });
}

void Search::correlate(const Frame& frame, const Band& band, Workspace& space) const {
    const Index columns = tile_ + 2 * map_margin;
    const Index first_column = (size_ + 1 - batch_ - columns) / 2;
    const double walk = -band.stretch / (1 + band.stretch);
    advance(space.ramp, walk * (0.5 * static_cast<double>(batch_ - 1) - frame.centre()));
    advance(space.ramp_step, walk * static_cast<double>(batch_));
    space.correlations.resize(rows_ * stride_);
    space.map.resize(rows_ * stride_);

    const Index shift = (band.shift % size_ + size_) % size_, rest = size_ - shift;
    for (Index b = 0; b < batches_; ++b) {
        const Sample *y = &received_spectra_[b * size_], *x = &reference_spectra_[b * size_];
        Sample *ramp = space.ramp.data(), *step = space.ramp_step.data();
        Sample* out = space.spectrum.data();
        cross_spectrum(y + shift, x, ramp, step, out, rest);
        cross_spectrum(y, x + rest, ramp + rest, step + rest, out + rest, shift);
        backward_(out, space.line.data());
        std::copy_n(&space.line[first_column], columns, &space.correlations[b * stride_]);
    }
    across_(space.correlations.data(), space.map.data());
}

template <class Visit>
void Search::each_tile(const Frame& frame, const Region& region, Visit visit) {
    if (batches_ != (frame.length() + batch_ - 1) / batch_ ||
        static_cast<int>(spaces_.size()) != frame.threads())
        throw std::logic_error("the search is not prepared for this frame");
    // Lags that the tile does not need are shared between its two sides, for the walk.
    const Index lead = map_margin + (size_ + 1 - batch_ - tile_ - 2 * map_margin) / 2;
    const double heard = double(frame.length()) * frame.gaps.heard_share();
    const double energy_per_power = 1 / (double(size_) * double(size_) * heard);
    std::mutex visiting;

    for (Index done = 0; done < region.lag_count; done += tile_) {
        const Index first_lag = region.first_lag + done;
        transform_received(frame, first_lag - lead, region.premix);
        const auto bands = static_cast<Index>(region.bands.size());
        parallel_for(bands, frame.threads(), [&](Index item, int worker) {
            const Band& band = region.bands[item];
            Workspace& space = spaces_[worker];
            correlate(frame, band, space);
            const MapTile map{space.map.data() + map_margin,
                              rows_,
                              stride_,
                              band.first_row,
                              band.row_count,
                              std::min(tile_, region.lag_count - done),
                              row_phase(frame.length(), batch_, rows_)};
            map.score(space.scores);
            visit(Tile{map, first_lag, space.scores, energy_per_power}, visiting);
        });
    }
}

std::vector<Peak> Search::peaks(const Frame& frame, const Region& region, Index count,
                                double floor) {
    std::vector<Peak> best;
    if (count < 1)
        return best;
    each_tile(frame, region, [&](const Tile& tile, std::mutex& visiting) {
        const auto least = static_cast<float>(worst_score * floor / tile.energy_per_power);
        const std::vector<MapPeak> found = tile.map.peaks(tile.scores, count, least);
        const std::lock_guard lock(visiting);
        for (const MapPeak& peak : found)
            best.push_back({frame.centre() + static_cast<double>(tile.first_lag) + peak.column,
                            peak.row / static_cast<double>(rows_ * batch_),
                            peak.power * tile.energy_per_power});
        std::sort(best.begin(), best.end(), [](const Peak& a, const Peak& b) {
            return std::tie(a.energy, a.arrival, a.doppler) >
                   std::tie(b.energy, b.arrival, b.doppler);
        });
        best.resize(std::min<std::size_t>(best.size(), count));
    });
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
        const auto scale = static_cast<float>(tile.energy_per_power);
        const std::lock_guard lock(visiting);
        for (Index k = 0; k < map.row_count; ++k) {
            const Index y = (map.first_row + k - first_row) * height / rows;
            float* line = out + std::clamp<Index>(y, 0, height - 1) * width;
            for (Index l = 0; l < map.column_count; ++l)
                line[pixels[l]] =
                    std::max(line[pixels[l]], tile.scores[k * map.column_count + l] * scale);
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
        tile.map.half_cells(static_cast<float>(tile.energy_per_power),
                            out + 2 * (row * width + tile.first_lag - region.first_lag), width);
    });
}

} // namespace otfs_radar
