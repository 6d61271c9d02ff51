#pragma once

#include <span>

#include "support/budget.hpp"
#include "timetable/timetable.hpp"

namespace planner {

/// Conflict-Based Search (Sharon et al., AIJ 2015) with corridor reasoning and cardinal conflicts first.
///
/// Gives `trains` the paths of least flow time among the timetable's others, if they are better than those
/// they have. Returns whether that least is proved. It is not once the budget is spent, nor for another
/// reward than flow time, nor for trains that have left home; the timetable then stays as it was.
bool improve_by_cbs(Timetable& timetable, std::span<const TrainId> trains, Budget& budget);

}  // namespace planner
