#pragma once

#include <optional>
#include <span>

#include "dispatch/mcp.hpp"
#include "search/path/sipp.hpp"

namespace planner {

/// Finds out when a hold has ended. Only an order to move can show that, but the others no longer wait for
/// the train.
///
/// So now and then it is planned as if it were free, on a copy, in the gaps that the others leave. If that
/// has it move at once it gets the order, and the copy takes over if it obeys. No search may run in between.
class Probing {
public:
    /// Call before the decision.
    void prepare(const Timetable& timetable, Sipp& sipp, Budget& budget);
    /// Call after it. Returns whether some held train has been given an order.
    bool offer(Timetable& timetable, std::span<const planner_state> states, std::span<Action> actions);
    /// Call with the states after the step, before the timetable is brought up to them.
    void conclude(Timetable& timetable, std::span<const planner_state> before,
                  std::span<const planner_state> after);
    void retract() { held_.clear(); }

private:
    std::optional<Timetable> trial_;
    std::vector<TrainId> held_;
    Mcp mcp_;
    Step last_probe_ = 0;
};

}  // namespace planner
