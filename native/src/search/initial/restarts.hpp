#pragma once

#include <span>

#include "search/lns/parallel_lns.hpp"

namespace planner {

/// Multi-start search. Among few trains LNS stalls, as no small move can turn the direction of a whole line.
/// Once it has annealed for long enough, a new beginning gains more than further moves.
///
/// It anneals the timetable. As far as the budget allows, each thread then plans `trains` anew, in an order
/// near theirs, and anneals that. The cheapest is kept, and the search ends early once several starts agree.
void anneal_with_restarts(Timetable& timetable, std::span<const TrainId> trains, ParallelLns& search,
                          std::uint64_t seed, Budget& budget);

}  // namespace planner
