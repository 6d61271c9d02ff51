#pragma once

#include <span>
#include <vector>

#include "dispatch/tracking.hpp"
#include "search/lns/lns.hpp"
#include "timetable/retiming.hpp"

namespace planner {

/// Whether a train's route leads through a cell while that is closed, and it may yet help that.
[[nodiscard]] bool runs_into_closure(const Timetable& timetable, TrainId train);
[[nodiscard]] bool any_runs_into_closure(const Timetable& timetable);

/// What a repair leaves for the queue.
struct Unsettled {
    /// The trains at home that have lost their routes, and the trains that may find better ones.
    std::vector<TrainId> displaced, touched;
};

/// Makes a timetable valid and sensible again after `changes`, and leaves alone the trains that they do not
/// touch.
///
/// Closed track and blocked trains are expected back late, and the trains that they stop give up their turns.
/// Where that fails, retiming gives a plan without deadlock, and replanning takes the trains that need not
/// wait out of it. Either plan still holds when they are back sooner. Throws LockError.
Unsettled repair(Timetable& timetable, const Changes& changes, Retiming& retiming, Lns& lns, Budget& budget);

}  // namespace planner
