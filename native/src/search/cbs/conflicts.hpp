#pragma once

#include <array>
#include <optional>

#include "search/path/space_time_astar.hpp"

namespace planner {

/// Two constraints that the present paths break, and of which every solution keeps at least one.
using Conflict = std::array<Constraint, 2>;

/// The first conflict between the paths of two trains that start from home.
///
/// Trains that meet head-on would need a split for each step of the wait. So with corridor reasoning (Li et
/// al., ICAPS 2021, section 3.1) one split settles which of them passes the whole single track first.
std::optional<Conflict> find_conflict(const Timetable& timetable, std::array<TrainId, 2> trains,
                                      std::array<const Path*, 2> paths);

}  // namespace planner
