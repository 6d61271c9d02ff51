#pragma once

#include <span>
#include <vector>

#include "dispatch/tracking.hpp"

namespace planner {

struct Restored {
    /// What is left to repair.
    Changes changes;
    /// The trains whose routes did not fit.
    std::vector<TrainId> dropped;
};

/// Fills a timetable that has every train at home with as much of `routes` as fits the present.
///
/// The routes may be from any step, from before an amendment, or nonsense. Each is cut at the train's real
/// place; what lies ahead is kept if it leads to the target and, at its own times, meets none of the others
/// that are kept. Trains that are not at home and keep nothing are off the plan, with their past.
/// Locked trains come first, and need only keep clear of each other. Throws LockError if one cannot be kept.
Restored restore(Timetable& timetable, std::vector<Route> routes, std::span<const planner_state> states);

}  // namespace planner
