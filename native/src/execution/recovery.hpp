#pragma once

#include <span>

#include "search/sipp.hpp"
#include "timetable/retiming.hpp"

namespace planner {

/// Plans again from the real state for `strays`: trains that are not where their routes had them, or
/// that were under way before we took over.
///
/// A train that finds no way evicts those that need its cell or stand in its way, and they are planned
/// again after it. One that fails again and again, as in a real deadlock, is parked where it is.
/// Trains at home lose their routes; the caller plans them afresh.
void recover(Timetable& timetable, std::span<const TrainId> strays, std::span<const planner_state> states,
             Sipp& sipp, Budget& budget);

}  // namespace planner
