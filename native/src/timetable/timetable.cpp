#include "timetable/timetable.hpp"

namespace planner {

Timetable::Timetable(std::shared_ptr<const Scenario> scenario, Step now, bool validates)
    : scenario_(std::move(scenario)),
      problem_(&scenario_->problem),
      validates_(validates),
      state_{now, {}, std::vector<Progress>(problem_->trains.size())},
      routes_(problem_->trains.size()),
      occupancy_(problem_->network.resource_count()) {
    for (TrainId train = 0; train < train_count(); ++train) {
        state_.progress[train].ready = std::max(1, problem().trains[train].earliest_entry);
    }
}

void Timetable::set_scenario(std::shared_ptr<const Scenario> scenario) {
    flags_.needs_retiming |= scenario->problem.movement.headway() > problem().movement.headway();
    scenario_ = std::move(scenario);
    problem_ = &scenario_->problem;
}

void Timetable::set_state(const State& state, bool needs_retiming) {
    for (TrainId train = 0; train < train_count(); ++train) {
        if (state.progress[train].pinned == progress(train).pinned) continue;
        Occupancy& visits = occupancy_[problem().network.resource(next_node(train))];
        visits[visits.first_visit_of(train)].pinned = state.progress[train].pinned;
    }
    state_ = state;
    flags_.needs_retiming |= needs_retiming;
    if (validates_) validate(*this);
}

Cost Timetable::knock_on_cost(TrainId train, std::span<const Waypoint> path, bool is_placed) const {
    if (scenario_->risk.reach() == 0) return 0;
    float sum = 0;
    for (int index = progress(train).anchor() != kNone, gap = 0; index < count(path); ++index) {
        const Resource resource = problem().network.resource(path[index].node);
        if (!scenario_->risk.is_priced(resource)) continue;
        gap = occupancy_[resource].gap_at(path[index].enter, gap);
        const Visit stay = visit(train, path[index].node, path[index].enter, leave_time(train, path, index));
        sum += knock_on_cost(stay, resource, gap - is_placed, gap);
    }
    return static_cast<Cost>(sum);
}

Cost Timetable::suffered_cost(TrainId train) const {
    float sum = 0;
    for (const Waypoint& waypoint : std::span(routes_[train]).subspan(progress(train).anchor() + 1)) {
        const Resource resource = problem().network.resource(waypoint.node);
        if (!scenario_->risk.is_priced(resource)) continue;
        const Occupancy& visits = occupancy_[resource];
        const int own = visits.gap_at(waypoint.enter) - 1;
        sum += knock_on_cost(visits[own], resource, own, visits.size());
    }
    return static_cast<Cost>(sum);
}

Cost Timetable::total_cost() const {
    Cost sum = 0;
    for (TrainId train = 0; train < train_count(); ++train) sum += own_cost(train) + knock_on_cost(train) / 2;
    return sum;
}

Cost Timetable::total_penalty() const {
    Cost sum = 0;
    for (TrainId train = 0; train < train_count(); ++train) sum += penalty(train);
    return sum;
}

Step Timetable::arrival(TrainId train) const {
    const Route& route = routes_[train];
    return !route.empty() && problem().is_target(train, route.back().node) ? route.back().enter : kNever;
}

bool Timetable::has_way_to_go(TrainId train) const {
    if (state_.progress[train].arrived) return false;
    const int anchor = state_.progress[train].anchor();
    if (anchor == kNone) return problem().trains[train].start != kNone;
    return !problem().is_target(train, routes_[train][anchor].node);
}

Step Timetable::anchor_ready(TrainId train) const {
    const Progress& state = state_.progress[train];
    if (!state.pinned) return state.ready;
    const Waypoint& anchor = routes_[train][state.anchor()];
    return anchor.enter + anchor.dwell;
}

Node Timetable::next_node(TrainId train) const {
    const int next = state_.progress[train].position + 1;
    return next < count(routes_[train]) ? routes_[train][next].node : kNone;
}

TrainId Timetable::occupant(Node node) const {
    const Occupancy& visits = at(node);
    const int position = visits.size() == 0 ? kNone : state_.progress[visits[0].train].position;
    return position != kNone && &at(routes_[visits[0].train][position].node) == &visits ? visits[0].train
                                                                                        : kNone;
}

Step Timetable::leave_time(TrainId train, std::span<const Waypoint> path, int index) const {
    if (index + 1 < count(path)) return path[index + 1].enter;
    return problem().is_target(train, path[index].node) ? path[index].enter + 1 : kNever;
}

bool Timetable::closes_ring(Node from, TrainId leader, Step time) const {
    for (int size = 2; size <= train_count() && (size == 2 || !tuning().risk.allows_rings); ++size) {
        const Route& route = routes_[leader];
        const auto next = std::ranges::lower_bound(route.begin() + state_.progress[leader].position + 1,
                                                   route.end(), time, {}, &Waypoint::enter);
        if (next == route.end() || next->enter != time) return false;
        const Occupancy& visits = at(next->node);
        if (&visits == &at(from)) return true;
        const int ahead = visits.gap_at(time) - 2;
        if (ahead < 0 || visits[ahead].leave != time) return false;
        leader = visits[ahead].train;
    }
    return false;
}

TrainId Timetable::obstacle(TrainId train, std::span<const Waypoint> path, bool heeds_rings) const {
    const bool anchored = state_.progress[train].anchor() != kNone;
    // The visit that follows ours on the resource that we are leaving.
    const Visit* behind = nullptr;
    for (int index = 0, gap = 0; index < count(path); ++index) {
        const Occupancy& visits = at(path[index].node);
        const Step enter = path[index].enter;
        gap = visits.gap_at(enter, gap);
        if (index > 0 || !anchored) {
            const TrainId ahead = visits[gap - 1].train;
            if (enter < first_entry(train, visits, gap))
                return visits[gap].pinned ? visits[gap].train : ahead;
            const bool in_convoy =
                behind != nullptr && behind->enter == enter && visits[gap - 1].leave == enter;
            if (in_convoy &&
                (heeds_rings ? closes_ring(path[index - 1].node, ahead, enter) : behind->train == ahead))
                return ahead;
        }
        if (leave_time(train, path, index) > last_exit(train, visits, gap)) return visits[gap].train;
        behind = &visits[gap];
    }
    return kNone;
}

bool Timetable::fits(TrainId train, std::span<const Waypoint> path, bool ignores_closures) const {
    const bool heeds_closures = !ignores_closures && problem().closures().last_beyond(now());
    for (int index = progress(train).anchor() != kNone; heeds_closures && index < count(path); ++index) {
        if (problem().is_closed(path[index].node, path[index].enter, leave_time(train, path, index)))
            return false;
    }
    return obstacle(train, path, true) == kNone;
}

}  // namespace planner
