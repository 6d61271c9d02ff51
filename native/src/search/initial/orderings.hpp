#pragma once

#include <span>
#include <vector>

#include "timetable/timetable.hpp"

namespace planner {

/// All trains that have a start, from the first to be planned to the last (Li et al., ICAPS 2021,
/// sections 3.2 and 4.1). The caller's own ranks come before all else, and then its priorities.
std::vector<TrainId> rank_trains(const Scenario& scenario, planner_ordering ordering);

/// Those of `order` that are open and at home.
std::vector<TrainId> at_home(const Timetable& timetable, std::span<const TrainId> order);

}  // namespace planner
