#pragma once

#include <cstdint>
#include <vector>

#include "model/budget.hpp"
#include "model/tuning.hpp"

namespace planner {

/// A toll per node for the capacity that a train takes from the others, as a Length.
///
/// Rounds of traffic assignment send each destination's trains along their cheapest paths, where
/// running against the others' flow costs extra. Parallel tracks so settle into one direction each.
std::vector<std::uint8_t> assign_traffic(const Problem& problem, const Tuning& tuning, Budget& budget);

}  // namespace planner
