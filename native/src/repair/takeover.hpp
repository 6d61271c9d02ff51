#pragma once

#include <span>

#include "search/path/sipp.hpp"

namespace planner {

/// Plans the trains of an episode that is under way, where no routes are known. `off_plan` are those not at
/// home.
///
/// Prioritized planning makes the rest of its last plan again if it has the same order of priority. So it
/// tries orders that do not depend on the step, and takes the best: a planner that is built anew in each step
/// then keeps its course. Among many trains it plans only those on the map, and the caller plans the others.
/// Where the caller has chosen an `order`, it tries only that.
void take_over(Timetable& timetable, std::span<const TrainId> off_plan, std::span<const TrainId> order,
               Sipp& sipp, Budget& budget);

}  // namespace planner
