// The part of Objective that says what the simulator charges.
#include <limits>

#include "cost/objective.hpp"

namespace planner {

double total(const planner_penalties& p) {
    return p.flow_time + p.late + p.cancelled + p.unreached + p.stop_missed + p.stop_late + p.stop_early +
           p.collision;
}

Step Objective::travel_time(Node node) const {
    if (node == kNone || !to_target_[node].reachable()) return 0;
    const int cells = to_target_[node].cells + 1;
    return train_.rated_speed > 0 ? static_cast<Step>(std::ceil(cells / train_.rated_speed))
                                  : train_.speed.travel(cells);
}

bool Objective::halts_at(const Route& route, const Progress& progress, int index) const {
    if (index < progress.position) return route[index].halted;
    const Stay stay = stay_at(route[index], index, progress);
    return stay.has_halted || waits(stay, leave_time(route, index));
}

void Objective::add_stop_penalties(const Route& route, const Progress& progress,
                                   planner_penalties& penalties) const {
    if (train_.stops.empty()) return;
    std::vector<Node> halts;
    for (int index = 0; index < count(route); ++index) {
        if (halts_at(route, progress, index) && !is_target(route[index].node))
            halts.push_back(route[index].node);
    }
    for (const Stop& stop : train_.stops) add_stop_penalty(stop, route, halts, penalties);
}

void Objective::add_stop_penalty(const Stop& stop, const Route& route, std::span<const Node> halts,
                                 planner_penalties& penalties) const {
    const planner_objective& weights = problem_.weights;
    double late = std::numeric_limits<double>::infinity();
    double early = 0;
    for (Node node : halts) {
        if (!stop.has_platform(node)) continue;
        // Once a train has halted on a platform, the simulator takes the best of all its visits there.
        for (int visit = 0; visit < count(route); ++visit) {
            if (route[visit].node != node) continue;
            const double visit_late =
                weights.stop_late * std::max(0, route[visit].enter - stop.latest_arrival);
            const double visit_early =
                weights.stop_early * std::max(0, stop.earliest_departure - leave_time(route, visit));
            if (visit_late + visit_early >= late + early) continue;
            late = visit_late;
            early = visit_early;
        }
    }
    if (std::isinf(late)) {
        penalties.stop_missed += weights.stop_missed;
    } else {
        penalties.stop_late += late;
        penalties.stop_early += early;
    }
}

planner_penalties Objective::penalties(const Route& route, const Progress& progress) const {
    if (route.empty() || route.back().enter <= problem_.horizon) return penalties_in_time(route, progress);
    const auto too_late = std::ranges::upper_bound(route.begin() + (progress.position + 1), route.end(),
                                                   problem_.horizon, {}, &Waypoint::enter);
    return penalties_in_time(Route(route.begin(), too_late), progress);
}

planner_penalties Objective::missed_waypoints(const Route& route) const {
    const auto is_kept = [&](const Stop& stop) {
        return std::ranges::any_of(stop.platforms, [&](const Platform& platform) {
            const auto first = std::ranges::find(route, platform.node, &Waypoint::node);
            return route.end() - first > 1 && first->enter <= stop.latest_arrival &&
                   first[1].enter >= stop.earliest_departure;
        });
    };
    planner_penalties missed{};
    const bool is_known = route.empty() || route[0].node == train_.start || !is_target(route[0].node);
    missed.stop_missed =
        count(train_.stops) - (is_known ? std::ranges::any_of(train_.stops, is_kept) : !train_.stops.empty());
    missed.cancelled = is_known && count(route) < 2;
    if (!route.empty() && is_target(route.back().node)) {
        missed.late = route.back().enter > train_.latest_arrival;
    } else {
        missed.unreached = 1;
    }
    return missed;
}

planner_penalties Objective::penalties_in_time(const Route& route, const Progress& progress) const {
    if (problem_.weights.punctuality) return missed_waypoints(route);
    const planner_objective& weights = problem_.weights;
    const bool arrives = !route.empty() && is_target(route.back().node);
    planner_penalties penalties{};
    if (weights.flow_time) {
        const Step steps = std::min(arrives ? route.back().enter - 1 : kNever, problem_.rules.horizon);
        penalties.flow_time = train_.speed.value() * steps;
        return penalties;
    }
    if (arrives) {
        penalties.late = std::max(0, route.back().enter - train_.latest_arrival);
    } else if (route.empty()) {
        penalties.cancelled =
            weights.cancellation_factor * (travel_time(train_.start) + weights.cancellation_buffer);
    } else {
        penalties.unreached = unreached_penalty(travel_time(route.back().node));
    }
    // Of a train that had arrived before a snapshot, only the arrival is known.
    if (arrives && route.size() == 1 && route[0].node != train_.start) return penalties;
    add_stop_penalties(route, progress, penalties);
    penalties.collision = weights.collision * train_.speed.value() *
                          charged_halts(route, progress, count(route) - (arrives ? 1 : 0));
    return penalties;
}

int Objective::charged_halts(const Route& route, const Progress& progress, int end) const {
    if (collision_ == 0) return 0;
    int halts = progress.paid_halts;
    for (int index = std::max(progress.position, 0); index < count(route); ++index) {
        const bool here = index == progress.position;
        if (index >= end && !here) break;
        if (!problem_.halt_collides(route[index].node) || progress.arrived) continue;
        halts += here && progress.standing
                     ? progress.moving
                     : index < end && waits(stay_at(route[index], index, progress), leave_time(route, index));
    }
    return halts;
}

Cost Objective::penalty(const Route& route, const Progress& progress) const {
    const double points = total(penalties(route, progress));
    return to_cost(priority_ * (problem_.weights.punctuality
                                    ? kWaypointPoints * points
                                    : std::min<double>(points, problem_.rules.horizon)));
}

}  // namespace planner
