#include "timetable/transaction.hpp"

#include <utility>

namespace planner {

Transaction::Transaction(Timetable& edited)
    : timetable(edited),
      data_(edited),
      log_(edited.log_),
      flags_(edited.flags_),
      now_(edited.now()),
      visits_(count(log_.visits)),
      routes_(count(log_.routes)),
      progress_(count(log_.progress)) {
    ++log_.open_transactions;
}

Transaction::~Transaction() {
    if (!is_open_) return;
    for (; count(log_.visits) > visits_; log_.visits.pop_back()) {
        const auto& [resource, index, old, kind] = log_.visits.back();
        Occupancy& visits = data_.occupancy_[resource];
        if (kind == UndoLog::VisitEdit::kInserted) visits.erase(index);
        if (kind == UndoLog::VisitEdit::kErased) visits.insert(index, old);
        if (kind == UndoLog::VisitEdit::kChanged) visits[index] = old;
    }
    for (; count(log_.routes) > routes_; log_.routes.pop_back()) {
        const auto [train, size, first, saved] = log_.routes.back();
        data_.routes_[train].resize(size);
        std::copy(log_.waypoints.end() - saved, log_.waypoints.end(), data_.routes_[train].begin() + first);
        log_.waypoints.resize(count(log_.waypoints) - saved);
    }
    for (; count(log_.progress) > progress_; log_.progress.pop_back())
        data_.state_.progress[log_.progress.back().first] = log_.progress.back().second;
    data_.flags_ = flags_;
    data_.state_.now = now_;
    --log_.open_transactions;
}

void Transaction::commit() {
    if (log_.open_transactions == 1) {
        if (data_.validates_) validate(data_);
        log_.visits.clear();
        log_.routes.clear();
        log_.waypoints.clear();
        log_.progress.clear();
    }
    --log_.open_transactions;
    is_open_ = false;
}

Progress& Transaction::progress(TrainId train) {
    log_.progress.emplace_back(train, data_.state_.progress[train]);
    return data_.state_.progress[train];
}

Route& Transaction::route(TrainId train, int first, int changed) {
    Route& route = data_.routes_[train];
    changed = std::min(changed, count(route) - first);
    log_.routes.push_back({train, count(route), first, changed});
    log_.waypoints.insert(log_.waypoints.end(), route.begin() + first, route.begin() + first + changed);
    return route;
}

inline Visit& Transaction::visit(Node node, int index) {
    const Resource resource = timetable.problem().network.resource(node);
    log_.visits.push_back({resource, index, data_.occupancy_[resource][index], UndoLog::VisitEdit::kChanged});
    return data_.occupancy_[resource][index];
}

inline void Transaction::insert_visit(Node node, int index, const Visit& visit) {
    const Resource resource = timetable.problem().network.resource(node);
    data_.occupancy_[resource].insert(index, visit);
    log_.visits.push_back({resource, index, visit, UndoLog::VisitEdit::kInserted});
}

inline void Transaction::erase_visit(Node node, int index) {
    const Resource resource = timetable.problem().network.resource(node);
    log_.visits.push_back({resource, index, data_.occupancy_[resource][index], UndoLog::VisitEdit::kErased});
    data_.occupancy_[resource].erase(index);
}

void Transaction::lift(TrainId train) {
    const int anchor = timetable.progress(train).anchor();
    Route& lifted = route(train, anchor + 1, kNever);
    for (int index = std::max(anchor, 0), gap = 0; index < count(lifted); ++index) {
        const Node node = lifted[index].node;
        gap = timetable.at(node).gap_at(lifted[index].enter, gap);
        if (index == anchor) {
            visit(node, gap - 1).leave = timetable.anchor_ready(train);
        } else {
            erase_visit(node, gap - 1);
        }
    }
    lifted.resize(anchor + 1);
}

void Transaction::place(TrainId train, std::span<const Waypoint> path) {
    const int anchor = timetable.progress(train).anchor();
    for (int index = 0, gap = 0; index < count(path); ++index) {
        const auto [node, enter] = std::pair(path[index].node, path[index].enter);
        gap = timetable.at(node).gap_at(enter, gap);
        const Step leave = timetable.leave_time(train, path, index);
        if (index == 0 && anchor != kNone) {
            visit(node, gap - 1).leave = leave;
        } else {
            insert_visit(node, gap, timetable.visit(train, node, enter, leave));
        }
    }
    Route& placed = route(train, std::max(anchor, 0), kNever);
    placed.resize(std::max(anchor, 0));
    placed.insert(placed.end(), path.begin(), path.end());
}

void Transaction::keep(TrainId train, int last) {
    const int first = timetable.progress(train).anchor() + 1;
    Route& marked = route(train, first, kNever);
    for (int index = first; index <= last && index < count(marked); ++index) marked[index].kept = true;
}

void Transaction::pin(TrainId train, bool pinned) {
    if (timetable.progress(train).pinned == pinned) return;
    progress(train).pinned = pinned;
    const Node next = timetable.next_node(train);
    visit(next, timetable.at(next).first_visit_of(train)).pinned = pinned;
}

void Transaction::leave_stop_unserved(TrainId train) {
    const Progress& state = timetable.progress(train);
    if (state.position == kNone) return;
    const Waypoint& here = timetable.route(train)[state.position];
    if (here.stop != kNone && !here.halted) waypoint(train, state.position).stop = kNone;
}

void Transaction::bring_forward(TrainId train) {
    const Progress& state = timetable.progress(train);
    Waypoint& next = waypoint(train, state.position + 1);
    Visit& entered = visit(next.node, 0);
    next.enter = entered.enter = state.ready;
    if (timetable.problem().is_target(train, next.node)) entered.leave = state.ready + 1;
    if (state.position != kNone) visit(timetable.route(train)[state.position].node, 0).leave = state.ready;
    leave_stop_unserved(train);
}

void Transaction::force_move(TrainId train, const Waypoint& next, int gap) {
    leave_stop_unserved(train);
    route(train, 0, 0).push_back(next);
    const Step stay = timetable.problem().is_target(train, next.node) ? 1 : next.dwell;
    insert_visit(next.node, gap, timetable.visit(train, next.node, next.enter, next.enter + stay, true));
    progress(train).pinned = true;
}

void Transaction::leave(TrainId train) {
    if (const int position = timetable.progress(train).position; position != kNone)
        erase_visit(timetable.route(train)[position].node, 0);
}

void Transaction::advance(TrainId train, bool arrives) {
    leave_stop_unserved(train);
    Progress& state = progress(train);
    Waypoint& entered = waypoint(train, ++state.position);
    Visit& stay = visit(entered.node, 0);
    retime_if(entered.enter != timetable.now());
    entered.enter = stay.enter = timetable.now();
    state.pinned = stay.pinned = false;
    state.arrived = arrives;
    if (arrives) erase_visit(entered.node, 0);
}

Route Transaction::withdraw(TrainId train) {
    Route withdrawn = std::exchange(route(train, 0, kNever), {});
    Progress& state = progress(train);
    for (const Waypoint& waypoint : std::span(withdrawn).subspan(std::max(state.position, 0))) {
        for (int index = timetable.at(waypoint.node).size() - 1; index >= 0; --index) {
            if (timetable.at(waypoint.node)[index].train == train) erase_visit(waypoint.node, index);
        }
    }
    state = {{.moving = state.moving, .paid_halts = state.paid_halts}};
    return withdrawn;
}

void Transaction::set_past(TrainId train, std::span<const Waypoint> past, bool arrived) {
    Route& whole = route(train, 0, kNever);
    Progress& state = progress(train);
    state.position = count(past) - whole.empty();
    state.arrived = arrived;
    whole.insert(whole.begin(), past.begin(), past.end());
}

void Transaction::occupy(TrainId train) {
    const Waypoint& here = timetable.route(train).back();
    insert_visit(here.node, 0,
                 timetable.visit(train, here.node, here.enter, timetable.progress(train).ready));
}

}  // namespace planner
