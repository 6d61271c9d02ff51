#pragma once

#include <cstdint>
#include <vector>

#include "cost/tuning.hpp"
#include "support/budget.hpp"

namespace planner {

/// What to expect of the other trains, by node.
struct Traffic {
    /// For the capacity that a train takes from them, as a Length.
    std::vector<std::uint8_t> tolls;
    /// The trains a step that pass its resource in any direction, over the whole episode.
    std::vector<float> loads;
};

/// Rounds of traffic assignment send each destination's trains along their cheapest paths, where
/// running against the others' flow costs extra. Parallel tracks so settle into one direction each.
Traffic assign_traffic(const Problem& problem, const Tuning& tuning, Budget& budget);

}  // namespace planner
