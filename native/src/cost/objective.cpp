#include "cost/objective.hpp"

#include <limits>

namespace planner {
namespace {

Step leave_time(const Route& route, int index) {
    return index + 1 < count(route) ? route[index + 1].enter : kNever;
}

/// Whether the train will stay longer than it must on a waypoint that it has not left yet.
inline bool waits_at(const Route& route, const Progress& progress, int index, Step horizon) {
    const Step ready = index == progress.position ? progress.ready : route[index].enter + route[index].dwell;
    return ready <= horizon && leave_time(route, index) > ready;
}

/// Whether the simulator will have seen the train stand on a waypoint that is not its target.
bool halts_at(const Route& route, const Progress& progress, int index, Step horizon) {
    if (index < progress.position) return route[index].halted;
    return (index == progress.position && progress.halted) || waits_at(route, progress, index, horizon);
}

/// What a waypoint of punctuality weighs against the steering terms, in points.
constexpr double kWaypointPoints = 100;

/// Weights have no practical upper limit, but the simulator caps what a train can lose.
Cost capped_cost(double points, double priority) {
    return to_cost(priority * std::min(points, 1e4));
}

/// What a step of the journey costs a train of priority 1.
double step_points(const Problem& problem, const Train& train, const Steering& steering) {
    return problem.weights.flow_time ? train.speed.value() : steering.time_weight;
}

}  // namespace

double total(const planner_penalties& p) {
    return p.flow_time + p.late + p.cancelled + p.unreached + p.stop_missed + p.stop_late + p.stop_early +
           p.collision;
}

Objective::Objective(const Problem& problem, const Distances& distances, TrainId id, const Steering& steering,
                     double toll_share)
    : problem_(problem),
      distances_(distances),
      steering_(steering),
      train_(problem.trains[id]),
      to_target_(distances.to(train_.destination)),
      priority_(problem.priority(id)),
      last_cell_(train_.speed.denominator / train_.speed.numerator),
      end_weight_(to_cost(steering.end_weight)),
      end_from_(end_weight_ > 0 ? steering.end_from : kNever),
      end_ramp_(std::max(1, steering.end_ramp)),
      arrival_bonus_(to_cost(priority_ * steering.arrival_bonus)),
      step_cost_(to_cost(priority_ * step_points(problem, train_, steering))),
      stop_missed_(capped_cost(problem.weights.stop_missed, priority_)),
      collision_(capped_cost(problem.weights.collision * train_.speed.value(), priority_)),
      late_{0, to_cost(priority_)},
      stop_late_{0, capped_cost(problem.weights.stop_late, priority_)},
      stop_early_{0, capped_cost(problem.weights.stop_early, priority_)} {
    const auto usual_step = static_cast<double>(to_cost(step_points(problem, train_, steering)));
    toll_cost_ = static_cast<Cost>(toll_share * usual_step / train_.speed.value() / kCellLength);
    waiting_cost_ = static_cast<Cost>(usual_step * steering.waiting);
    blocking_cost_ = static_cast<float>(usual_step * steering.blocking);
    if (!problem.weights.punctuality) return;
    stop_missed_ = to_cost(priority_ * kWaypointPoints);
    late_ = stop_late_ = stop_early_ = {stop_missed_, 0};
}

Step Objective::travel_time(Node node) const {
    if (node == kNone || !to_target_[node].reachable()) return 0;
    const int cells = to_target_[node].cells + 1;
    return train_.rated_speed > 0 ? static_cast<Step>(std::ceil(cells / train_.rated_speed))
                                  : train_.speed.travel(cells);
}

Cost Objective::parking_cost(Node node) const {
    const Step travel = travel_time(node);
    const Cost time = time_cost(problem_.horizon + travel) + toll_cost(to_target_[node].surcharge);
    return problem_.weights.flow_time ? time : time + arrival_bonus_ + unreached_cost(travel);
}

Step Objective::latest_entry(const Waypoint& waypoint, bool last) const {
    // Entering at the last moment would leave no room for a breakdown.
    Step latest = kNever;
    if (last) latest = is_target(waypoint.node) ? waypoint.enter : problem_.horizon - steering_.end_margin;
    if (waypoint.stop != kNone) {
        latest = std::min(latest, train_.stops[waypoint.stop].latest_arrival - steering_.stop_margin);
    }
    return std::max(waypoint.enter, latest);
}

void Objective::add_stop_penalties(int stops, const Route& route, const Progress& progress,
                                   planner_penalties& penalties) const {
    if (stops == 0) return;
    std::vector<Node> halts;
    for (int index = 0; index < count(route); ++index) {
        if (halts_at(route, progress, index, problem_.horizon) && !is_target(route[index].node))
            halts.push_back(route[index].node);
    }
    for (int stop = 0; stop < stops; ++stop) add_stop_penalty(train_.stops[stop], route, halts, penalties);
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
    add_stop_penalties(count(train_.stops), route, progress, penalties);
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
                     : index < end && waits_at(route, progress, index, problem_.horizon);
    }
    return halts;
}

Cost Objective::penalty(const Route& route, const Progress& progress) const {
    const double points = total(penalties(route, progress));
    return to_cost(priority_ * (problem_.weights.punctuality
                                    ? kWaypointPoints * points
                                    : std::min<double>(points, problem_.rules.horizon)));
}

Cost Objective::cost(const Route& route, const Progress& progress) const {
    const bool arrives = !route.empty() && is_target(route.back().node);
    Cost cost = 0;
    if (!problem_.weights.flow_time) {
        cost = penalty(route, progress);
        if (!arrives || route.back().enter > problem_.horizon) cost += arrival_bonus_;
    }
    if (arrives) {
        cost += time_cost(route.back().enter);
    } else {
        const Node last = route.empty() ? train_.start : route.back().node;
        cost += time_cost(problem_.horizon + travel_time(last));
        if (last != kNone) cost += toll_cost(to_target_[last].surcharge);
    }
    Length tolls = 0;
    for (int index = std::max(progress.anchor(), 0); index + 1 < count(route); ++index) {
        const Waypoint& waypoint = route[index];
        Step ready = index == progress.position ? progress.ready : waypoint.enter + waypoint.dwell;
        if (waypoint.stop != kNone) ready = std::max(ready + 1, waypoint.release);
        cost += waiting_cost(waypoint.node, route[index + 1].enter - ready);
        tolls += distances_.toll(route[index + 1].node);
    }
    return cost + toll_cost(tolls);
}

Cost Objective::sunk_cost(const Route& route, const Progress& progress, int first_open_stop) const {
    if (problem_.weights.punctuality) return std::max(count(train_.stops) - 1, 0) * stop_missed_;
    planner_penalties sunk{};
    add_stop_penalties(first_open_stop, route, progress, sunk);
    return to_cost(priority_ * total(sunk)) + collision_ * charged_halts(route, progress, progress.anchor());
}

}  // namespace planner
