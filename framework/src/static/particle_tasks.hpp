#pragma once

#include "rarely/run.hpp"
#include "static/chains.hpp"

/// The operations of chains.hpp, spread over a run's threads and ranks and charged to its budget.
namespace rarely {

Particles draw_particles(const Space& space, double spread, std::size_t count, Run& run);
void rescore(const Space& space, double spread, Particles& particles, Run& run);
Walked walk_chains(const Space& space, const Particles& from, std::span<const std::size_t> seeds, const Walk& walk,
                   Run& run);

/// Makes `count` particles, or fewer, in tasks of `size`. `make` is given each task's range.
Particles map_particles(const Space& space, std::size_t count, std::size_t size, Run& run,
                        const std::function<Particles(std::size_t first, std::size_t count, Stream&)>& make);

}  // namespace rarely
