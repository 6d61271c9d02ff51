#pragma once

#include <optional>
#include <span>

#include "dispatch/mcp.hpp"
#include "search/path/sipp.hpp"

namespace planner {

/// Finds out when a hold has ended. Only an order to move can show that, but the others no longer wait for
/// the train.
///
/// So now and then it is planned as if it were free, on a fork, in the gaps that the others leave. If that
/// has it move at once it gets the order, and the fork is kept if it obeys. No search may run in between.
class Probe {
public:
    /// The steps between two offers to a held train.
    static constexpr Step kInterval = 3;

    /// Of a timetable that is yet to be decided. None if no train is held.
    [[nodiscard]] static std::optional<Probe> of(const Timetable& timetable, Sipp& sipp, Budget& budget);

    /// Puts its orders for held trains among the timetable's own `actions`. False if it has none that fit.
    [[nodiscard]] bool offer(const Timetable& decided, std::span<Action> actions);
    /// Call with the states after the step, before the timetable is brought up to them.
    void conclude(Timetable& timetable, std::span<const planner_state> after) &&;

private:
    Probe(const Timetable& timetable, std::vector<TrainId> held) : fork_(timetable), held_(std::move(held)) {}

    Timetable fork_;
    std::vector<TrainId> held_;
};

}  // namespace planner
