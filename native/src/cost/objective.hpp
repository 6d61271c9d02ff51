#pragma once

#include "cost/distances.hpp"
#include "cost/tuning.hpp"
#include "problem/problem.hpp"
#include "problem/route.hpp"

namespace planner {

double total(const planner_penalties& penalties);

/// What one train's route costs: the simulator's penalties, plus small terms that steer the search
/// towards arriving, arriving early, and leaving track free for others. The train's priority scales all
/// but the terms that stand for harm to others.
class Objective {
public:
    Objective(const Problem& problem, const Distances& distances, TrainId id, const Steering& steering,
              double toll_share);

    /// Exactly what the simulator charges if the train follows `route`.
    [[nodiscard]] planner_penalties penalties(const Route& route, const Progress& progress) const;
    /// Their sum, as far as it counts for the score, times the priority.
    [[nodiscard]] Cost penalty(const Route& route, const Progress& progress) const;
    /// What the search minimises. Steering terms count from the train's anchor on.
    [[nodiscard]] Cost cost(const Route& route, const Progress& progress) const;
    /// The part of that cost which is fixed already, with the stops before `first_open_stop`.
    [[nodiscard]] Cost sunk_cost(const Route& route, const Progress& progress, int first_open_stop) const;

    /// The cost of being due at the target in step `arrival`, which may lie past the horizon.
    [[nodiscard]] Cost finish_cost(Step arrival) const {
        const Cost time = time_cost(arrival);
        if (problem_.weights.flow_time) return time;
        if (arrival <= problem_.horizon) return time + late_.of(arrival - train_.latest_arrival);
        return time + arrival_bonus_ + unreached_cost(arrival - problem_.horizon + last_cell_);
    }
    /// Whether it can pay to park on the way, for a train that is `cells` from its target in step `time`.
    [[nodiscard]] bool may_park(Step time, int cells) const {
        return !problem_.weights.flow_time && time + train_.speed.travel(cells) > problem_.horizon;
    }
    /// The cost of standing on `node` when the episode ends.
    [[nodiscard]] Cost parking_cost(Node node) const;
    /// For going on to stage `to` past the stops from `from` on. Punctuality wants one stop, whichever it is.
    [[nodiscard]] Cost skipping_cost(int from, int to) const {
        if (!problem_.weights.punctuality) return (to - from) * stop_missed_;
        return from == 0 && to > 0 && to == count(train_.stops) ? stop_missed_ : 0;
    }
    [[nodiscard]] Cost missed_stop_cost() const { return stop_missed_; }
    [[nodiscard]] Cost late_stop_cost(const Stop& stop, Step arrival) const {
        return stop_late_.of(arrival - stop.latest_arrival);
    }
    [[nodiscard]] Cost early_stop_cost(const Stop& stop, Step departure) const {
        return stop_early_.of(stop.earliest_departure - departure);
    }
    [[nodiscard]] Cost halt_cost(Node node) const { return problem_.halt_collides(node) ? collision_ : 0; }
    /// Never more than that, and the same whatever rails are torn up.
    [[nodiscard]] Cost usual_halt_cost(Node node) const {
        return problem_.halt_always_collides(node) ? collision_ : 0;
    }
    [[nodiscard]] Cost toll_cost(Length toll) const { return toll_cost_ * toll; }
    /// The time and tolls of a way, whenever it is run.
    [[nodiscard]] Cost way_cost(const Distance& way) const {
        return step_cost_ * train_.speed.travel(way.cells) + toll_cost(way.surcharge);
    }
    /// Standing on the map blocks track; standing at home does not.
    [[nodiscard]] Cost waiting_cost(Node node, Step steps) const {
        if (steps <= 0) return 0;
        return steps * (waiting_cost_ + static_cast<Cost>(blocking_cost_ * distances_.load(node)));
    }
    /// The latest step in which to enter `waypoint`, if waiting is to be moved to earlier in the route.
    [[nodiscard]] Step latest_entry(const Waypoint& waypoint, bool last) const;

    [[nodiscard]] const Distance& to_target(Node node) const { return to_target_[node]; }
    [[nodiscard]] bool is_target(Node node) const { return to_target_[node].cells == 0; }

private:
    /// For missing a time: at all, and by each step.
    struct Price {
        Cost once = 0;
        Cost per_step = 0;

        [[nodiscard]] Cost of(Step steps) const { return steps > 0 ? once + per_step * steps : 0; }
    };

    [[nodiscard]] Cost unreached_cost(Step travel) const {
        return problem_.weights.punctuality ? late_.once : to_cost(priority_ * unreached_penalty(travel));
    }
    /// For a route that ends by the horizon.
    [[nodiscard]] planner_penalties penalties_in_time(const Route& route, const Progress& progress) const;
    [[nodiscard]] planner_penalties missed_waypoints(const Route& route) const;
    /// Convex: the end weight sets in gradually, and then stays.
    [[nodiscard]] Cost time_cost(Step arrival) const {
        const Cost past = arrival - end_from_;
        if (past <= 0) return step_cost_ * arrival;
        const Cost ramp = std::min<Cost>(past, end_ramp_);
        return step_cost_ * arrival + end_weight_ * ramp * ramp / (2 * end_ramp_) +
               end_weight_ * (past - ramp);
    }
    [[nodiscard]] double unreached_penalty(Step travel) const {
        return std::max<double>(problem_.weights.unreached_minimum,
                                problem_.horizon + travel - train_.latest_arrival);
    }
    /// The simulator's travel time from `node`, which counts that node's cell too; 0 without a way.
    [[nodiscard]] Step travel_time(Node node) const;
    /// The halts that the train has been charged for, and will be on the waypoints before `end`.
    [[nodiscard]] int charged_halts(const Route& route, const Progress& progress, int end) const;
    /// For the train's first so many stops.
    void add_stop_penalties(int stops, const Route& route, const Progress& progress,
                            planner_penalties& penalties) const;
    void add_stop_penalty(const Stop& stop, const Route& route, std::span<const Node> halts,
                          planner_penalties& penalties) const;

    const Problem& problem_;
    const Distances& distances_;
    const Steering& steering_;
    const Train& train_;
    const Distance* to_target_;
    double priority_;
    Step last_cell_;
    Cost end_weight_;
    Step end_from_, end_ramp_;
    Cost arrival_bonus_, step_cost_, toll_cost_, waiting_cost_, stop_missed_, collision_;
    Price late_, stop_late_, stop_early_;
    float blocking_cost_;
};

}  // namespace planner
