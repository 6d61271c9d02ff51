#pragma once

#include <span>
#include <vector>

#include "timetable/timetable.hpp"

namespace planner {

/// How the simulator's state differs from what the timetable expected.
struct Surprises {
    /// A breakdown holds up a train's planned move.
    bool breakdown = false;
    /// The trains that are not where their routes could have taken them.
    std::vector<TrainId> strays;
};

/// Throws std::invalid_argument unless `states` could be a state of this problem.
void check_states(const Problem& problem, std::span<const planner_state> states);

/// Brings the timetable up to the state after step `now`. It keeps all orders of visits, and marks the
/// timetable stale if times no longer hold. Strays are left for recovery.
Surprises track(Timetable& timetable, Step now, std::span<const planner_state> states);

/// Sets when a train that is where `progress.position` says can move next.
void update_readiness(Timetable& timetable, TrainId train, const planner_state& state);

}  // namespace planner
