#include "timetable/timetable.hpp"

namespace planner {

Timetable::Timetable(const Model& shared)
    : model(&shared),
      routes(shared.problem.trains.size()),
      progress(shared.problem.trains.size()),
      occupancy(shared.problem.network.resource_count()) {
    for (TrainId train = 0; train < train_count(); ++train) {
        progress[train].ready = std::max(1, problem().trains[train].earliest_entry);
    }
}

Cost Timetable::exposure(TrainId train) const {
    if (model->risk.reach() == 0) return 0;
    const Route& route = routes[train];
    float sum = 0;
    int gap = 0;
    for (int index = progress[train].anchor() + 1; index < count(route); ++index) {
        const Resource resource = problem().network.resource(route[index].node);
        gap = occupancy[resource].gap_at(route[index].enter, gap);
        sum += exposure(occupancy[resource][gap - 1], resource, gap - 1, gap);
    }
    return static_cast<Cost>(sum);
}

Cost Timetable::total_cost() const {
    Cost sum = 0;
    for (TrainId train = 0; train < train_count(); ++train) sum += own_cost(train) + exposure(train) / 2;
    return sum;
}

Cost Timetable::total_charge() const {
    Cost sum = 0;
    for (TrainId train = 0; train < train_count(); ++train) sum += charge(train);
    return sum;
}

Step Timetable::arrival(TrainId train) const {
    const Route& route = routes[train];
    return !route.empty() && model->objective(train).is_target(route.back().node) ? route.back().enter
                                                                                  : kNever;
}

bool Timetable::is_open(TrainId train) const {
    if (progress[train].arrived) return false;
    const int anchor = progress[train].anchor();
    if (anchor == kNone) return problem().trains[train].start != kNone;
    return !model->objective(train).is_target(routes[train][anchor].node);
}

Step Timetable::anchor_ready(TrainId train) const {
    const Progress& state = progress[train];
    if (!state.pinned) return state.ready;
    const Waypoint& anchor = routes[train][state.anchor()];
    return anchor.enter + anchor.dwell;
}

void Timetable::copy_path(TrainId train, Path& path) const {
    path.assign(routes[train].begin() + std::max(progress[train].anchor(), 0), routes[train].end());
}

Step Timetable::leave_time(TrainId train, const Path& path, int index) const {
    if (index + 1 < count(path)) return path[index + 1].enter;
    return model->objective(train).is_target(path[index].node) ? path[index].enter + 1 : kNever;
}

bool Timetable::closes_ring(Node from, TrainId leader, Step time) const {
    for (int size = 2; size <= train_count() && (size == 2 || !tuning().risk.allows_rings); ++size) {
        const Route& route = routes[leader];
        const auto next = std::ranges::lower_bound(route.begin() + progress[leader].position + 1, route.end(),
                                                   time, {}, &Waypoint::enter);
        if (next == route.end() || next->enter != time) return false;
        const Occupancy& visits = at(next->node);
        if (&visits == &at(from)) return true;
        const int ahead = visits.gap_at(time) - 2;
        if (ahead < 0 || visits[ahead].leave != time) return false;
        leader = visits[ahead].train;
    }
    return false;
}

void Timetable::lift(TrainId train) {
    Route& route = routes[train];
    const int anchor = progress[train].anchor();
    int gap = 0;
    for (int index = std::max(anchor, 0); index < count(route); ++index) {
        Occupancy& visits = at(route[index].node);
        gap = visits.gap_at(route[index].enter, gap);
        if (index == anchor) {
            visits[gap - 1].leave = anchor_ready(train);
        } else {
            visits.erase(gap - 1);
        }
    }
    route.resize(anchor + 1, Waypoint{kNone, 0});
}

bool Timetable::fits(TrainId train, const Path& path) const {
    const bool anchored = progress[train].anchor() != kNone;
    // The visit that follows ours on the resource that we are leaving.
    const Visit* behind = nullptr;
    for (int index = 0; index < count(path); ++index) {
        const Occupancy& visits = at(path[index].node);
        const Step enter = path[index].enter;
        const int gap = visits.gap_at(enter);
        const Visit* after = gap < visits.size() ? &visits[gap] : nullptr;
        if (index > 0 || !anchored) {
            if (after != nullptr && after->pinned) return false;
            if (gap > 0) {
                const Visit& before = visits[gap - 1];
                if (before.leave + problem().clearance(before.train, train) > enter) return false;
                const bool in_convoy = behind != nullptr && behind->enter == enter && before.leave == enter;
                if (in_convoy && closes_ring(path[index - 1].node, before.train, enter)) return false;
            }
        }
        if (after != nullptr &&
            leave_time(train, path, index) + problem().clearance(train, after->train) > after->enter) {
            return false;
        }
        behind = after;
    }
    return true;
}

void Timetable::place(TrainId train, const Path& path) {
    const int anchor = progress[train].anchor();
    int gap = 0;
    for (int index = 0; index < count(path); ++index) {
        Occupancy& visits = at(path[index].node);
        gap = visits.gap_at(path[index].enter, gap);
        const Step leave = leave_time(train, path, index);
        if (index == 0 && anchor != kNone) {
            visits[gap - 1].leave = leave;
        } else {
            visits.insert(gap, {path[index].enter, leave, static_cast<std::uint16_t>(train)});
        }
    }
    Route& route = routes[train];
    route.erase(route.begin() + std::max(anchor, 0), route.end());
    route.insert(route.end(), path.begin(), path.end());
}

void Timetable::pin(TrainId train, bool pinned) {
    Progress& state = progress[train];
    if (state.pinned == pinned) return;
    state.pinned = pinned;
    Occupancy& visits = at(routes[train][state.position + 1].node);
    visits[visits.first_visit_of(train)].pinned = pinned;
}

}  // namespace planner
