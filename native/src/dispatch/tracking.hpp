#pragma once

#include <span>
#include <vector>

#include "timetable/transaction.hpp"

namespace planner {

/// How the world differs from what the timetable expected.
struct Changes {
    /// An ordinary breakdown holds up a train's planned move.
    bool breakdown = false;
    /// The trains that a hold, a closure or an unusual breakdown keeps from theirs.
    std::vector<TrainId> blocked;
    /// A train has moved later than planned, so visits may overlap until the next retiming.
    bool overdue = false;
    /// Routes may lead through track while it is closed.
    bool closed = false;
    /// Something that was expected to last until just before this step has ended sooner.
    Step freed_from = kNever;
    /// The trains that are not where their routes could have taken them, in order.
    std::vector<TrainId> off_plan;
    /// The trains whose journeys have changed.
    std::vector<TrainId> edited;

    /// Whether there is more to do than after an ordinary breakdown.
    [[nodiscard]] bool need_repair() const {
        return !blocked.empty() || closed || freed_from != kNever || !off_plan.empty() || !edited.empty();
    }
};

/// Throws std::invalid_argument unless `states` could be a state of this problem.
void check_states(const Problem& problem, std::span<const planner_state> states);

/// Brings the timetable up to the state after step `now`. It keeps all orders of visits, and asks for
/// retiming if times no longer hold. Trains that are off the plan are left for recovery.
Changes track(Timetable& timetable, Step now, std::span<const planner_state> states);

/// Sets when a train that is where `progress.position` says can move next.
void update_readiness(Transaction& transaction, TrainId train, const planner_state& state);

/// The same, and notes what that means for its route.
void review(Transaction& transaction, TrainId train, const planner_state& state, Changes& changes);

/// Notes that a train is held in step `step`. The longer a hold has lasted, the longer it is expected to
/// last.
void prolong_hold(Hold& hold, Step step);

}  // namespace planner
