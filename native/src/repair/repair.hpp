#pragma once

#include <span>
#include <vector>

#include "dispatch/tracking.hpp"
#include "search/lns/lns.hpp"
#include "timetable/retiming.hpp"

namespace planner {

/// Makes a timetable valid and sensible again after `changes`, and leaves alone the trains that they do not
/// touch.
///
/// Closed track and blocked trains are expected back late, and the trains that they stop give up their turns.
/// Where that fails, retiming gives a plan without deadlock, and replanning takes the trains that need not
/// wait out of it. Either plan still holds when they are back sooner. Returns the trains at home that have
/// lost their routes. The caller plans them afresh.
std::vector<TrainId> repair(Timetable& timetable, const Changes& changes,
                            std::span<const planner_state> states, Retiming& retiming, Lns& lns,
                            Budget& budget);

}  // namespace planner
