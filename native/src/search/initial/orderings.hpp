#pragma once

#include <vector>

#include "timetable/timetable.hpp"

namespace planner {

/// The trains at home, from highest to lowest priority (Li et al., ICAPS 2021, sections 3.2 and 4.1).
std::vector<TrainId> prioritize(const Timetable& timetable, planner_ordering ordering);

}  // namespace planner
