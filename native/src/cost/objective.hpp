#pragma once

#include <array>
#include <span>

#include "cost/distances.hpp"
#include "cost/tuning.hpp"
#include "problem/problem.hpp"
#include "problem/route.hpp"

namespace planner {

double total(const planner_penalties& penalties);

/// What it costs a train to make the episode longer. It sets in after step `from`, and `ramp` steps later it
/// is `weight` points a step.
struct EndPrice {
    double weight = 0;
    Step from = kNever;
    Step ramp = 1;

    bool operator==(const EndPrice&) const = default;
};

/// A train's time on one node.
struct Stay {
    Node node;
    Step enter;
    /// The first step in which it can leave.
    Step ready;
    /// The stop that it serves, or kNone.
    int stop = kNone;
    /// It stands there anyway, so waiting is no further halt.
    bool stands = false;
    /// The simulator has seen it stand there.
    bool has_halted = false;
};

/// The stay on the `index`-th waypoint of a route, which the train has not left. It serves no stop so far.
inline Stay stay_at(const Waypoint& waypoint, int index, const Progress& progress) {
    if (index != progress.position) return {waypoint.node, waypoint.enter, waypoint.enter + waypoint.dwell};
    return {waypoint.node, waypoint.enter, progress.ready, kNone, progress.standing, progress.halted};
}

/// What the part of a route before the train's anchor has settled.
struct Past {
    Cost sunk = 0;
    /// The first stop that the train can still head for.
    int stage = 0;
    /// A stop on whose platform it has stood is charged for that halt, whether that was meant or not. This
    /// is by how much that exceeds missing the stop, summed over the stops before each.
    std::array<Cost, PLANNER_MAX_STOPS + 1> surcharges;
};

/// What one train's route costs: the simulator's penalties, plus small terms that steer the search
/// towards arriving, arriving early, and leaving track free for others. The train's priority scales all
/// but the bonus for arriving and the terms that stand for harm to others.
///
/// `cost` is a sum of the public terms below, and SIPP adds up the same ones. It counts on no luck: a halt
/// ahead that is not meant to serve a stop can only make that stop dearer.
class Objective {
public:
    Objective(const Problem& problem, const Distances& distances, TrainId id, const Steering& steering,
              double toll_share, const EndPrice& end);

    /// Exactly what the simulator charges if the train follows `route`.
    [[nodiscard]] planner_penalties penalties(const Route& route, const Progress& progress) const;
    /// Their sum, as far as it counts for the score, times the priority.
    [[nodiscard]] Cost penalty(const Route& route, const Progress& progress) const;
    [[nodiscard]] Past past(const Route& route, const Progress& progress) const;
    /// What the search minimises, for a path from the train's anchor on. An empty one leaves it at home.
    [[nodiscard]] Cost cost(const Past& past, const Progress& progress, std::span<const Waypoint> path) const;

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
    /// For a stay that lasts until the episode ends.
    [[nodiscard]] Cost parking_cost(const Stay& stay) const;
    /// For a stay that ends in step `leave`. Standing on the map blocks track; standing at home does not.
    [[nodiscard]] Cost stay_cost(const Stay& stay, Step leave) const {
        const Step due = stay.stop == kNone ? 0 : train_.stops[stay.stop].earliest_departure;
        return waiting_cost(stay.node, leave - std::max(stay.ready, due)) + standing_cost(stay, leave);
    }
    [[nodiscard]] bool can_serve(const Stay& stay) const {
        return stay.has_halted || stay.ready <= problem_.horizon;
    }
    /// Has a stay serve a stop. Returns what that costs, however long it lasts.
    [[nodiscard]] Cost serve(Stay& stay, int stop) const {
        const Cost halt = stay.has_halted || stay.stands ? 0 : halt_cost(stay.node);
        stay.stop = stop;
        stay.ready += !stay.has_halted;
        stay.stands = stay.stands || !stay.has_halted;
        return late_stop_cost(train_.stops[stop], stay.enter) + halt;
    }
    /// For going on to stage `to` past the stops from `from` on. Punctuality wants one stop, whichever it is.
    [[nodiscard]] Cost skipping_cost(int from, int to) const {
        if (!problem_.weights.punctuality) return (to - from) * stop_missed_;
        return from == 0 && to > 0 && to == count(train_.stops) ? stop_missed_ : 0;
    }
    [[nodiscard]] Cost skipping_cost(const Past& past, int from, int to) const {
        return skipping_cost(from, to) + past.surcharges[to] - past.surcharges[from];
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
    [[nodiscard]] Cost waiting_cost(Node node, Step steps) const {
        if (steps <= 0) return 0;
        return steps * (waiting_cost_ + static_cast<Cost>(blocking_cost_ * distances_.load(node)));
    }

    [[nodiscard]] const Distance& to_target(Node node) const { return to_target_[node]; }
    [[nodiscard]] bool is_target(Node node) const { return to_target_[node].cells == 0; }

private:
    /// What a waypoint of punctuality weighs against the steering terms, in points.
    static constexpr double kWaypointPoints = 100;

    /// For missing a time: at all, and by each step.
    struct Price {
        Cost once = 0;
        Cost per_step = 0;

        [[nodiscard]] Cost of(Step steps) const { return steps > 0 ? once + per_step * steps : 0; }
    };

    [[nodiscard]] static Step leave_time(const Route& route, int index) {
        return index + 1 < count(route) ? route[index + 1].enter : kNever;
    }
    /// Whether the train stays longer than it must, within the episode.
    [[nodiscard]] bool waits(const Stay& stay, Step leave) const {
        return leave > stay.ready && stay.ready <= problem_.horizon;
    }
    /// Whether the simulator will have seen the train stand on a waypoint that is not its target.
    [[nodiscard]] bool halts_at(const Route& route, const Progress& progress, int index) const;
    /// The penalties that depend on when a stay ends.
    [[nodiscard]] Cost standing_cost(const Stay& stay, Step leave) const {
        const Cost halt = waits(stay, leave) && !stay.stands ? halt_cost(stay.node) : 0;
        if (stay.stop != kNone) return halt + early_stop_cost(train_.stops[stay.stop], leave);
        const bool is_seen = (waits(stay, leave) || stay.has_halted) && problem_.is_platform(stay.node);
        return halt + (is_seen ? unmeant_stop_cost(stay, leave) : 0);
    }
    /// Any halt on a platform serves its stop, even so late that missing it would be cheaper.
    [[nodiscard]] Cost unmeant_stop_cost(const Stay& stay, Step leave) const;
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
    void add_stop_penalties(const Route& route, const Progress& progress, planner_penalties& penalties) const;
    void add_stop_penalty(const Stop& stop, const Route& route, std::span<const Node> halts,
                          planner_penalties& penalties) const;

    const Problem& problem_;
    const Distances& distances_;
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
