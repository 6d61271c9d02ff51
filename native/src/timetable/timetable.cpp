#include "timetable/timetable.hpp"

namespace planner {

Timetable::Timetable(const Model& model, Step now, bool validates)
    : model_(&model),
      validates_(validates),
      clock_{now},
      routes_(model.problem.trains.size()),
      progress_(model.problem.trains.size()),
      occupancy_(model.problem.network.resource_count()) {
    for (TrainId train = 0; train < train_count(); ++train) {
        progress_[train].ready = std::max(1, problem().trains[train].earliest_entry);
    }
}

Cost Timetable::knock_on_cost(TrainId train) const {
    if (model_->risk.reach() == 0) return 0;
    const Route& route = routes_[train];
    float sum = 0;
    int gap = 0;
    for (int index = progress_[train].anchor() + 1; index < count(route); ++index) {
        const Resource resource = problem().network.resource(route[index].node);
        if (!model_->risk.is_priced(resource)) continue;
        gap = occupancy_[resource].gap_at(route[index].enter, gap);
        sum += knock_on_cost(occupancy_[resource][gap - 1], resource, gap - 1, gap);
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
    return !route.empty() && model_->objective(train).is_target(route.back().node) ? route.back().enter
                                                                                   : kNever;
}

bool Timetable::is_open(TrainId train) const {
    if (progress_[train].arrived) return false;
    const int anchor = progress_[train].anchor();
    if (anchor == kNone) return problem().trains[train].start != kNone;
    return !model_->objective(train).is_target(routes_[train][anchor].node);
}

Step Timetable::anchor_ready(TrainId train) const {
    const Progress& state = progress_[train];
    if (!state.pinned) return state.ready;
    const Waypoint& anchor = routes_[train][state.anchor()];
    return anchor.enter + anchor.dwell;
}

Node Timetable::next_node(TrainId train) const {
    const int next = progress_[train].position + 1;
    return next < count(routes_[train]) ? routes_[train][next].node : kNone;
}

TrainId Timetable::occupant(Node node) const {
    const Occupancy& visits = at(node);
    const int position = visits.size() == 0 ? kNone : progress_[visits[0].train].position;
    return position != kNone && &at(routes_[visits[0].train][position].node) == &visits ? visits[0].train
                                                                                        : kNone;
}

Step Timetable::leave_time(TrainId train, std::span<const Waypoint> path, int index) const {
    if (index + 1 < count(path)) return path[index + 1].enter;
    return model_->objective(train).is_target(path[index].node) ? path[index].enter + 1 : kNever;
}

bool Timetable::closes_ring(Node from, TrainId leader, Step time) const {
    for (int size = 2; size <= train_count() && (size == 2 || !tuning().risk.allows_rings); ++size) {
        const Route& route = routes_[leader];
        const auto next = std::ranges::lower_bound(route.begin() + progress_[leader].position + 1,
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

bool Timetable::fits(TrainId train, std::span<const Waypoint> path, bool ignores_closures) const {
    const bool anchored = progress_[train].anchor() != kNone;
    // The visit that follows ours on the resource that we are leaving.
    const Visit* behind = nullptr;
    for (int index = 0, gap = 0; index < count(path); ++index) {
        const Occupancy& visits = at(path[index].node);
        const Step enter = path[index].enter;
        gap = visits.gap_at(enter, gap);
        if (index > 0 || !anchored) {
            if (enter < first_entry(train, ignores_closures ? kNone : path[index].node, visits, gap))
                return false;
            const bool in_convoy =
                behind != nullptr && behind->enter == enter && gap > 0 && visits[gap - 1].leave == enter;
            if (in_convoy && closes_ring(path[index - 1].node, visits[gap - 1].train, enter)) return false;
        }
        if (leave_time(train, path, index) > last_exit(train, visits, gap)) return false;
        behind = gap < visits.size() ? &visits[gap] : nullptr;
    }
    return true;
}

}  // namespace planner
