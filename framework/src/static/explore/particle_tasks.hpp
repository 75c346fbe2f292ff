#pragma once

#include "rarely/run.hpp"
#include "static/explore/chains.hpp"

/// The operations of chains.hpp, spread over a run's threads and ranks and charged to its budget.
namespace rarely {

Particles draw_particles(const Space& space, const Target& target, std::size_t count, Run& run);
/// NaN is kept as a score.
void rescore(const Space& space, Particles& particles, Run& run);
Walked walk_chains(const Space& space, const Particles& from, std::span<const std::size_t> seeds, const Walk& walk,
                   Run& run);

/// For each of the model's failure modes, its margin at each point.
std::vector<Record> margins_at(const Space& space, const Matrix& points, Run& run);

/// Makes `count` particles, or fewer, in tasks. `make` is given each task's range.
Particles map_particles(const Space& space, std::size_t count, Run& run,
                        const std::function<Particles(std::size_t first, std::size_t count, Stream&)>& make);

}  // namespace rarely
