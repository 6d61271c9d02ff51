#pragma once

#include <span>

#include "timetable/timetable.hpp"

namespace planner {

/// Each train's penalties if the timetable holds, and if it had had the map to itself from the start.
void write_forecast(const Timetable& timetable, std::span<planner_forecast> forecasts);

/// How each train fares if the timetable holds.
void write_fates(const Timetable& timetable, std::span<planner_fate> fates);

}  // namespace planner
