#include "repair/restoring.hpp"

#include "repair/locks.hpp"
#include "timetable/check.hpp"
#include "timetable/retiming.hpp"

namespace planner {
namespace {

/// The index of the waypoint on which a train is: its last visit so far, or else the next. kNone if there is
/// none.
int locate(const Route& route, Node node, Step now) {
    int found = kNone;
    for (int index = 0; index < count(route) && (found == kNone || route[index].enter <= now); ++index) {
        if (route[index].node == node) found = index;
    }
    return found;
}

/// Makes the steps of what has happened rise, and end by `last`.
void date_back(Route& past, Step last) {
    for (auto waypoint = past.rbegin(); waypoint != past.rend(); ++waypoint)
        last = (waypoint->enter = std::min(waypoint->enter, last)) - 1;
}

/// Keeps the marks of those stops that the train still has, in their order. Returns whether that is all.
bool check_stops(Route& route, const Train& train) {
    bool all = true;
    int next = 0;
    for (Waypoint& waypoint : route) {
        if (waypoint.stop == kNone) continue;
        if (waypoint.stop >= next && waypoint.stop < count(train.stops) &&
            train.stops[waypoint.stop].has_platform(waypoint.node)) {
            next = waypoint.stop + 1;
        } else {
            waypoint.stop = kNone;
            all = false;
        }
    }
    return all;
}

/// Whether the path leads along the rails, in rising steps, to the target and no further; or parks on the
/// way.
bool is_drivable(const Timetable& timetable, TrainId train, const Path& path) {
    const Problem& problem = timetable.problem();
    const auto is_no_later = [](const Waypoint& before, const Waypoint& after) {
        return after.enter <= before.enter;
    };
    if (path.empty() || check_way(problem, train, path) ||
        std::ranges::adjacent_find(path, is_no_later) != path.end())
        return false;
    if (problem.is_target(train, path.back().node) || problem.is_locked(train)) return true;
    const Objective& objective = timetable.scenario().objective(train);
    const Distance& rest = objective.to_target(path.back().node);
    return timetable.may_park() && objective.may_park(path.back().enter, rest.cells) && rest.reachable();
}

/// Fills in what a list of nodes and steps does not say. Returns whether the steps leave time for it.
bool complete(Path& path, const Problem& problem, const Train& train, const planner_state& state) {
    bool in_time = true;
    int progress = state.progress;
    for (int index = 0; index < count(path); ++index) {
        Waypoint& waypoint = path[index];
        const bool is_there = index == 0 && state.node != kNone;
        waypoint.dwell = static_cast<std::int16_t>(train.speed.dwell(progress));
        waypoint.halted = waypoint.halted && is_there;
        progress = train.speed.carry(progress);
        if (index + 1 == count(path)) break;
        waypoint.release = release_time(problem, train, waypoint, path[index + 1]);
        in_time &=
            is_there || waypoint.enter + waypoint.dwell + (waypoint.stop != kNone) <= path[index + 1].enter;
    }
    return in_time;
}

/// A train's route, cut where it is. The path begins with its present waypoint, if it is on the map.
struct Cut {
    Route past;
    Path path;
};

Cut cut(Route route, const Timetable& timetable, TrainId id, const planner_state& state) {
    const Step now = timetable.now();
    if (state.node == kNone) {
        const bool starts_right = !route.empty() && route[0].node == timetable.problem().trains[id].start;
        return {{}, starts_right ? std::move(route) : Path()};
    }
    Cut cut;
    if (const int here = locate(route, state.node, now); here != kNone) {
        cut.path.assign(route.begin() + here, route.end());
        cut.path[0].enter = std::min(cut.path[0].enter, now);
        route.resize(here, Waypoint{kNone, 0});
    } else if (state.node != PLANNER_ARRIVED) {
        std::erase_if(route, [&](const Waypoint& waypoint) { return waypoint.enter >= now; });
    }
    date_back(route, cut.path.empty() ? now : cut.path[0].enter - 1);
    for (Waypoint& waypoint : route) waypoint.halted = waypoint.halted || waypoint.stop != kNone;
    cut.past = std::move(route);
    return cut;
}

/// A train that was due to move in the last step and still stands may have been held for as long as it has
/// stood.
void presume_hold(Transaction& transaction, TrainId train, const planner_state& state) {
    const Timetable& timetable = transaction.timetable;
    const Progress& progress = timetable.progress(train);
    const Route& route = timetable.route(train);
    if (state.motion != PLANNER_STOPPED || state.broken > 0 || progress.position + 1 == count(route)) return;
    const Waypoint& next = route[progress.position + 1];
    if (next.enter != timetable.now() || timetable.at(next.node)[0].train != train) return;
    const Train& given = timetable.problem().trains[train];
    const Step able =
        state.node == kNone ? given.earliest_entry : route[progress.position].enter + given.speed.dwell(0);
    Hold& hold = transaction.status(train).hold;
    hold.since = std::clamp(able, 1, std::max(timetable.now(), 1));
    prolong_hold(hold, timetable.now());
}

/// Their times may be out of date, but they must say in which order the trains pass each cell.
void place_locked(Transaction& transaction, std::vector<Cut>& cuts, std::span<const planner_state> states) {
    const Timetable& timetable = transaction.timetable;
    const Problem& problem = timetable.problem();
    std::vector<Route> paths(cuts.size());
    for (TrainId train = 0; train < count(cuts); ++train) {
        const Node node = states[train].node;
        if (!problem.is_locked(train) || node == PLANNER_ARRIVED ||
            (node != kNone && problem.is_target(train, node)))
            continue;
        paths[train] = cuts[train].path;
        if (node != kNone && paths[train].empty()) throw LockError(train, "it is not on its route");
        if (!paths[train].empty() && !is_drivable(timetable, train, paths[train]))
            throw LockError(train, "its route does not lead along the rails to its target");
    }
    for (const planner_violation& conflict : check_conflicts(problem, paths, kNever)) {
        if (conflict.kind == PLANNER_VIOLATION_TOO_CLOSE) continue;
        throw LockError(conflict.train, "it meets the locked train " + std::to_string(conflict.other) +
                                            " in step " + std::to_string(conflict.step));
    }
    for (TrainId train = 0; train < count(paths); ++train) {
        if (paths[train].empty()) continue;
        transaction.retime_if(!complete(paths[train], problem, problem.trains[train], states[train]) ||
                              !timetable.fits(train, paths[train], true));
        transaction.place(train, paths[train]);
    }
}

/// Trains can turn in a ring only without any clearance, and locked ones have no other way.
void refuse_locked_rings(const Timetable& timetable) {
    if (timetable.problem().movement.widest_clearance() == 0 || !timetable.needs_retiming()) return;
    Timetable fork = timetable;
    Retiming retiming;
    retiming.run(fork);
    require(!retiming.lacks_clearance(),
            "locked trains would have to turn in a ring, but must keep their distance");
}

}  // namespace

Restored restore(Timetable& timetable, std::vector<Route> routes, std::span<const planner_state> states) {
    const Problem& problem = timetable.problem();
    Restored restored;
    Changes& changes = restored.changes;
    Transaction transaction(timetable);
    transaction.set_seen(timetable.now(), states);
    changes.closed = problem.closures().last_beyond(timetable.now());
    const auto ends_late = [&](const Route& route) {
        return !route.empty() && route.back().enter > problem.horizon;
    };
    transaction.plan_past_end(changes.closed || problem.has_locks() ||
                              std::ranges::any_of(routes, ends_late));
    routes.resize(states.size());
    std::vector<Cut> cuts;
    std::vector<bool> is_given;
    for (TrainId train = 0; train < count(states); ++train) {
        is_given.push_back(!routes[train].empty());
        if (!check_stops(routes[train], problem.trains[train])) changes.edited.push_back(train);
        cuts.push_back(cut(std::move(routes[train]), timetable, train, states[train]));
    }
    // Until all are placed, each counts as a train at home whose route begins where it is.
    if (problem.has_locks()) place_locked(transaction, cuts, states);
    for (bool on_map : {true, false}) {
        for (TrainId train = 0; train < count(states); ++train) {
            Path& path = cuts[train].path;
            if ((states[train].node >= 0) != on_map || problem.is_locked(train) ||
                !is_drivable(timetable, train, path))
                continue;
            if (on_map && timetable.problem().is_target(train, path[0].node)) continue;
            transaction.retime_if(!complete(path, problem, problem.trains[train], states[train]));
            // Repair leads routes round closures, or lets them wait, more surely than it finds new ones.
            if (timetable.fits(train, path, true)) transaction.place(train, path);
        }
    }
    // One that has got ahead of its turn has made the routes of those that it has passed void.
    for (TrainId train = 0; train < count(states); ++train) {
        if (states[train].node < 0) continue;
        const Occupancy& visits = timetable.at(states[train].node);
        while (!timetable.route(train).empty() && visits[0].train != train) {
            if (problem.is_locked(train) && problem.is_locked(visits[0].train))
                throw LockError(train,
                                "it has got ahead of the locked train " + std::to_string(visits[0].train));
            transaction.lift(problem.is_locked(visits[0].train) ? train : visits[0].train);
        }
    }
    std::vector<TrainId> committed;
    for (TrainId train = 0; train < count(states); ++train) {
        const planner_state& state = states[train];
        const Route& route = timetable.route(train);
        const Progress& progress = timetable.progress(train);
        auto& [past, path] = cuts[train];
        const bool is_kept = !route.empty();
        if (!is_kept && state.node != kNone && !path.empty()) past.push_back(path[0]);
        const bool arrived = state.node == PLANNER_ARRIVED && !past.empty() &&
                             timetable.problem().is_target(train, past.back().node);
        if (state.node != kNone) transaction.set_past(train, past, arrived);
        if (progress.arrived) continue;
        if (is_given[train] && !is_kept && state.node != PLANNER_ARRIVED) {
            if (problem.is_locked(train)) throw LockError(train, "its route does not begin where it is");
            restored.dropped.push_back(train);
        }
        if (is_kept && !problem.is_locked(train)) presume_hold(transaction, train, state);
        if (is_kept || state.node == kNone) review(transaction, train, state, changes);
        const bool has_next = is_kept && progress.position + 1 < count(route);
        const Node bound_for =
            state.committed
                ? problem.movement.heads_for(problem.network, problem.trains[train], state, Action::kNothing)
                : kNone;
        const bool is_bound_elsewhere = has_next && state.node != kNone && bound_for != kNone &&
                                        bound_for != route[progress.position + 1].node;
        if (state.node != kNone && (!is_kept || is_bound_elsewhere)) {
            transaction.status(train).off_plan = true;
            changes.off_plan.push_back(train);
        } else if (has_next && state.committed && problem.movement.order_stands(state.node != kNone)) {
            committed.push_back(train);
        }
    }
    // Out of turn, a committed move has no place in the orders, and may lead off the plan.
    for (TrainId train : committed) transaction.pin(train, timetable.is_in_turn(train));
    transaction.commit();
    if (problem.has_locks()) refuse_locked_rings(timetable);
    return restored;
}

}  // namespace planner
