#include "cost/objective.hpp"

namespace planner {
namespace {

/// Weights have no practical upper limit, but the simulator caps what a train can lose.
Cost capped_cost(double points, double priority) {
    return to_cost(priority * std::min(points, 1e4));
}

/// What a step of the journey costs a train of priority 1.
double step_points(const Problem& problem, const Train& train, const Steering& steering) {
    return problem.weights.flow_time ? train.speed.value() : steering.time_weight;
}

}  // namespace

Objective::Objective(const Problem& problem, const Distances& distances, TrainId id, const Steering& steering,
                     double toll_share, const EndPrice& end)
    : problem_(problem),
      distances_(distances),
      train_(problem.trains[id]),
      to_target_(distances.to(train_.destination)),
      priority_(problem.priority(id)),
      last_cell_(train_.speed.denominator / train_.speed.numerator),
      end_weight_(to_cost(end.weight)),
      end_from_(end.from),
      end_ramp_(std::max(1, end.ramp)),
      arrival_bonus_(to_cost(steering.arrival_bonus)),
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

Cost Objective::parking_cost(const Stay& stay) const {
    const Step travel = travel_time(stay.node);
    const Cost time = time_cost(problem_.horizon + travel) + toll_cost(to_target_[stay.node].surcharge);
    if (problem_.weights.flow_time) return time;
    return time + arrival_bonus_ + unreached_cost(travel) + standing_cost(stay, kNever);
}

Cost Objective::unmeant_stop_cost(const Stay& stay, Step leave) const {
    Cost cost = 0;
    for (const Stop& stop : train_.stops) {
        if (problem_.weights.punctuality || !stop.has_platform(stay.node)) continue;
        cost +=
            std::max<Cost>(late_stop_cost(stop, stay.enter) + early_stop_cost(stop, leave) - stop_missed_, 0);
    }
    return cost;
}

Past Objective::past(const Route& route, const Progress& progress) const {
    const int stops = count(train_.stops), anchor = progress.anchor();
    Past past;
    past.sunk = collision_ * charged_halts(route, progress, anchor);
    std::fill_n(past.surcharges.begin(), stops + 1, 0);
    if (stops == 0) return past;
    std::array<Cost, PLANNER_MAX_STOPS> earned;
    std::fill_n(earned.begin(), stops, kInfinite);
    for (int index = 0; index < anchor; ++index) {
        const Waypoint& waypoint = route[index];
        if (waypoint.stop != kNone) past.stage = waypoint.stop + 1;
        if (!problem_.is_platform(waypoint.node) || !halts_at(route, progress, index)) continue;
        for (int number = 0; number < stops; ++number) {
            const Stop& stop = train_.stops[number];
            if (!stop.has_platform(waypoint.node)) continue;
            earned[number] = std::min(earned[number], late_stop_cost(stop, waypoint.enter) +
                                                          early_stop_cost(stop, route[index + 1].enter));
        }
    }
    if (problem_.weights.punctuality) {
        past.sunk += (stops - 1) * stop_missed_;
        return past;
    }
    for (int stop = 0; stop < stops; ++stop)
        past.surcharges[stop + 1] =
            past.surcharges[stop] + (earned[stop] == kInfinite ? 0 : earned[stop] - stop_missed_);
    past.sunk += skipping_cost(past, 0, past.stage);
    return past;
}

Cost Objective::cost(const Past& past, const Progress& progress, std::span<const Waypoint> path) const {
    if (path.empty()) {
        const Cost time = time_cost(problem_.horizon + travel_time(train_.start)) +
                          (train_.start == kNone ? 0 : toll_cost(to_target_[train_.start].surcharge));
        return problem_.weights.flow_time ? time : time + arrival_bonus_ + penalty({}, progress);
    }
    const int first = std::max(progress.anchor(), 0), last = count(path) - 1;
    const bool arrives = is_target(path[last].node);
    Cost cost = past.sunk + (arrives ? finish_cost(path[last].enter) : 0);
    Length tolls = 0;
    int stage = past.stage;
    for (int index = 0; index < last + !arrives; ++index) {
        const Waypoint& waypoint = path[index];
        if (index < last) tolls += distances_.toll(path[index + 1].node);
        const bool runs_through = index > 0 && index < last && waypoint.stop == kNone &&
                                  path[index + 1].enter == waypoint.enter + waypoint.dwell;
        if (runs_through) continue;
        Stay stay = stay_at(waypoint, first + index, progress);
        if (waypoint.stop != kNone && can_serve(stay)) {
            cost += skipping_cost(past, stage, waypoint.stop) + serve(stay, waypoint.stop);
            stage = waypoint.stop + 1;
        }
        cost += index < last ? stay_cost(stay, path[index + 1].enter) : parking_cost(stay);
    }
    return cost + skipping_cost(past, stage, count(train_.stops)) + toll_cost(tolls);
}

}  // namespace planner
