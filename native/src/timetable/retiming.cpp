#include "timetable/retiming.hpp"

#include <cassert>

namespace planner {

int Retiming::run(Timetable& timetable, const Options& options) {
    assert(timetable.log_.open_transactions == 0);
    timetable_ = &timetable;
    heeds_closures_ = options.heeds_closures && timetable.problem().closures().last_beyond(timetable.now());
    lacks_clearance_ = false;
    timed_ = 0;
    delayed_.clear();
    dropped_.clear();
    sweep(options);
    if (heeds_closures_ && put_behind_closures()) {
        do {
            sweep(options);
        } while (put_behind_closures());
        std::vector<bool> is_listed(timetable.train_count());
        std::erase_if(delayed_, [&](TrainId train) {
            const bool was_listed = is_listed[train];
            is_listed[train] = true;
            return was_listed;
        });
    }
    cut_at_horizon();
    timetable.flags_.needs_retiming = false;
    if (timetable.validates_ && !lacks_clearance_) validate(timetable);
    return timed_;
}

bool Retiming::put_behind_closures() {
    Timetable& timetable = *timetable_;
    const Problem& problem = timetable.problem();
    const int delayed = count(delayed_);
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        Route& route = timetable.routes_[train];
        const int anchor = timetable.progress(train).anchor();
        int index = anchor + 1;
        while (index < count(route) && !timetable.meets_closure(train, index)) ++index;
        if (index >= count(route)) continue;
        delayed_.push_back(train);
        // It cannot wait in the cell before either, if that closes meanwhile.
        for (Step leave = kNever;
             index > anchor && problem.is_closed(route[index].node, route[index].enter, leave); --index)
            leave = route[index].enter = problem.next_window(route[index].node, route[index].enter).until;
    }
    return count(delayed_) > delayed;
}

void Retiming::sweep(const Options& options) {
    Timetable& timetable = *timetable_;
    start(options);
    while (!runnable_.empty()) {
        const TrainId train = runnable_.back();
        runnable_.pop_back();
        advance(train);
    }
    for (const Cursor& cursor : cursors_) {
        if (cursor.blocked) throw std::logic_error("the timetable's orders of visits form a deadlock");
    }
    if (timetable.tuning().online.waits_at_home && !options.only_delays) postpone_departures();
    remove_dropped();
    const auto earlier = std::ssize(delayed_);
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        const Route& route = timetable.route(train);
        const Cursor& cursor = cursors_[train];
        // Where no train is brought forward, each delay is a new or longer halt, even if the arrival holds.
        const bool held = !cursor.brings_forward && cursor.first_delay != kNever;
        if (!route.empty() && (held || route.back().enter > cursor.old_arrival)) delayed_.push_back(train);
    }
    std::ranges::stable_sort(delayed_.begin() + earlier, delayed_.end(), {},
                             [&](TrainId train) { return cursors_[train].first_delay; });
}

void Retiming::start(const Options& options) {
    const Timetable& timetable = *timetable_;
    const OnlineTuning& online = timetable.tuning().online;
    drops_delayed_ = options.drops_delayed || online.drops_delayed;
    heads_.assign(timetable.problem().network.resource_count(), {});
    cursors_.clear();
    entries_.clear();
    runnable_.clear();
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        const Progress& progress = timetable.progress(train);
        const Route& route = timetable.route(train);
        Step ready = progress.ready;
        if (progress.position != kNone && !progress.pinned) {
            const Waypoint& here = route[progress.position];
            ready = std::max(ready + (here.stop != kNone && !progress.halted ? 1 : 0), here.release);
        }
        const int visit = progress.position == kNone ? kNone : 0;
        cursors_.push_back({progress.position, visit, ready, route.empty() ? 0 : route.back().enter, kNever,
                            false, false, online.brings_forward && !options.only_delays});
        if (!progress.arrived) runnable_.push_back(train);
    }
    for (TrainId train : options.brought_forward) cursors_[train].brings_forward = true;
}

Step Retiming::entry_time(TrainId train, TrainId leader, Step left) const {
    const Cursor& cursor = cursors_[train];
    const Waypoint& next = timetable_->route(train)[cursor.position + 1];
    const Problem& problem = timetable_->problem();
    Step time = std::max(cursor.ready, problem.first_entry(train, leader, left));
    for (const Window& window : problem.windows(next.node)) {
        // A pinned move takes place whatever has been announced.
        if (cursor.position < timetable_->progress(train).anchor() && !problem.is_torn_up(next.node)) break;
        const bool is_after = next.enter >= window.until || (heeds_closures_ && time >= window.from);
        if (is_after) time = std::max(time, window.until);
    }
    return time;
}

Resource Retiming::next_resource(TrainId train) const {
    return timetable_->problem().network.resource(
        timetable_->route(train)[cursors_[train].position + 1].node);
}

void Retiming::advance(TrainId train) {
    const Timetable& timetable = *timetable_;
    Cursor& cursor = cursors_[train];
    const int last = count(timetable.route(train)) - 1;
    while (cursor.position < last) {
        const Resource resource = next_resource(train);
        const Occupancy& visits = timetable.visits(resource);
        const Head& head = heads_[resource];
        if (visits[head.visit].train != train) {
            cursor.blocked = true;
            if (rotate_ring(train)) continue;
            return;
        }
        enter(train, entry_time(train, head.left, head.free), head.visit, false);
    }
}

void Retiming::enter(TrainId train, Step time, int visit, bool in_ring) {
    Timetable& timetable = *timetable_;
    const Network& network = timetable.problem().network;
    Cursor& cursor = cursors_[train];
    Route& route = timetable.routes_[train];
    Waypoint& waypoint = route[++cursor.position];
    if (time > waypoint.enter) {
        cursor.first_delay = std::min(cursor.first_delay, waypoint.enter);
        cursor.dropped =
            drops_delayed_ && timetable.progress(train).anchor() == kNone && timetable.is_searchable(train);
    }
    if (cursor.dropped || (!cursor.brings_forward && time < waypoint.enter)) time = waypoint.enter;
    waypoint.enter = time;
    Visit& entered = at(waypoint.node)[visit];
    entered.enter = time;
    if (cursor.visit != kNone) vacate(network.resource(route[cursor.position - 1].node), cursor.visit, time);
    if (timetable.progress(train).anchor() == kNone && !in_ring && !cursor.dropped) {
        entries_.push_back({train, cursor.position, visit, cursor.visit});
    }
    ++timed_;
    cursor.visit = visit;
    cursor.ready = std::max(time + waypoint.dwell + (waypoint.stop != kNone ? 1 : 0), waypoint.release);
    const bool arrives = cursor.position + 1 == count(route) && entered.leave != kNever;
    if (arrives) vacate(network.resource(waypoint.node), visit, time + 1);
}

void Retiming::vacate(Resource resource, int visit, Step time) {
    Occupancy& visits = timetable_->occupancy_[resource];
    visits[visit].leave = time;
    Head& head = heads_[resource];
    if (visit >= head.visit) {
        head.visit = visit + 1;
        if (!cursors_[visits[visit].train].dropped) head = {visit + 1, visits[visit].train, time};
    }
    if (visit + 1 == visits.size()) return;
    const TrainId next = visits[visit + 1].train;
    if (cursors_[next].blocked && next_resource(next) == resource) {
        cursors_[next].blocked = false;
        runnable_.push_back(next);
    }
}

bool Retiming::rotate_ring(TrainId train) {
    const Timetable& timetable = *timetable_;
    ring_.clear();
    Step time = 0;
    TrainId member = train;
    do {
        const Resource resource = next_resource(member);
        const Occupancy& visits = timetable.visits(resource);
        const int head = heads_[resource].visit;
        if (visits[head + 1].train != member) return false;
        const TrainId ahead = visits[head].train;
        const Cursor& cursor = cursors_[ahead];
        if (!cursor.blocked || cursor.position == kNone ||
            &timetable.at(timetable.route(ahead)[cursor.position].node) != &visits) {
            return false;
        }
        ring_.push_back(member);
        ring_.push_back(head + 1);
        time = std::max(time, entry_time(member, kNone, 0));
        if (!cursors_[member].brings_forward)
            time = std::max(time, timetable.route(member)[cursors_[member].position + 1].enter);
        // A dropped member does not keep the others from those that went before it.
        if (heads_[resource].left != kNone) time = std::max(time, heads_[resource].free);
        member = ahead;
    } while (member != train);
    lacks_clearance_ = timetable.problem().movement.widest_clearance() > 0;
    for (int index = 0; index < count(ring_); index += 2) cursors_[ring_[index]].blocked = false;
    for (int index = 0; index < count(ring_); index += 2) {
        enter(ring_[index], time, ring_[index + 1], true);
        if (index > 0) runnable_.push_back(ring_[index]);
    }
    return true;
}

void Retiming::postpone_departures() {
    Timetable& timetable = *timetable_;
    const Problem& problem = timetable.problem();
    for (auto entry = entries_.rbegin(); entry != entries_.rend(); ++entry) {
        Route& route = timetable.routes_[entry->train];
        Waypoint& waypoint = route[entry->waypoint];
        if (entry->waypoint + 1 == count(route) || cursors_[entry->train].dropped) continue;
        Step time = route[entry->waypoint + 1].enter - waypoint.dwell;
        if (time <= waypoint.enter) continue;
        if (entry->previous_visit != kNone) {
            Occupancy& left = at(route[entry->waypoint - 1].node);
            int next = entry->previous_visit + 1;
            while (next < left.size() && cursors_[left[next].train].dropped) ++next;
            if (next < left.size()) {
                const Visit& behind = left[next];
                time = std::min(time, behind.enter - problem.movement.clearance(entry->train, behind.train));
            }
            const Waypoint& previous = route[entry->waypoint - 1];
            time = std::min(
                time, std::max(waypoint.enter, problem.next_window(previous.node, previous.enter).from));
            left[entry->previous_visit].leave = time;
        }
        waypoint.enter = time;
        at(waypoint.node)[entry->visit].enter = time;
    }
}

void Retiming::remove_dropped() {
    Timetable& timetable = *timetable_;
    const int earlier = count(dropped_);
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        if (cursors_[train].dropped) dropped_.push_back(train);
    }
    const auto dropped = std::span(dropped_).subspan(earlier);
    std::ranges::stable_sort(dropped, {},
                             [&](TrainId train) { return timetable.route(train).front().enter; });
    for (TrainId train : dropped) {
        for (const Waypoint& waypoint : timetable.route(train))
            at(waypoint.node).erase(at(waypoint.node).first_visit_of(train));
        timetable.routes_[train].clear();
    }
}

void Retiming::cut_at_horizon() {
    Timetable& timetable = *timetable_;
    const Step horizon = std::max(timetable.last_step(), timetable.now() + 1);
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        Route& route = timetable.routes_[train];
        if (route.empty() || route.back().enter <= horizon) continue;
        while (!route.empty() && route.back().enter > horizon) {
            Occupancy& visits = at(route.back().node);
            visits.erase(visits.gap_at(horizon), visits.size() - visits.gap_at(horizon));
            route.pop_back();
        }
        if (timetable.progress(train).anchor() >= count(route))
            timetable.state_.progress[train].pinned = false;
        if (route.empty()) continue;
        Occupancy& visits = at(route.back().node);
        visits[visits.gap_at(route.back().enter) - 1].leave = kNever;
    }
}

}  // namespace planner
