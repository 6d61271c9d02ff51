#include "repair/repair.hpp"

#include <map>
#include <numeric>
#include <set>

#include "repair/locks.hpp"
#include "repair/recovery.hpp"

namespace planner {
namespace {

/// A wait on the map of so many steps is more than a train's turn takes.
constexpr Step kLongWait = 8;
/// To let a train without a route get out of its way, a locked one waits for so many steps, and then for ever
/// more.
constexpr Step kFirstPause = 16;

/// Plans again the trains that cannot keep their routes, and only as many others as they stand in the way of.
/// If that fails, it leaves the timetable as it was.
bool give_up_turns(Timetable& timetable, const Changes& changes, Sipp& sipp, Budget& budget,
                   std::vector<TrainId>& displaced, std::vector<TrainId>& replanned) {
    std::vector<TrainId> stopped;
    for (TrainId train = 0; train < timetable.train_count() && changes.closed; ++train) {
        if (runs_into_closure(timetable, train) &&
            std::ranges::find(changes.blocked, train) == changes.blocked.end())
            stopped.push_back(train);
    }
    stopped.insert(stopped.end(), changes.blocked.begin(), changes.blocked.end());
    if (stopped.empty()) return true;
    if (changes.overdue || std::ranges::any_of(stopped, [&](TrainId train) {
            const Progress& progress = timetable.progress(train);
            return timetable.problem().is_locked(train) ||
                   (progress.pinned &&
                    (timetable.problem().is_torn_up(timetable.route(train)[progress.anchor()].node) ||
                     progress.blocked_until > timetable.now()));
        }))
        return false;
    Transaction transaction(timetable);
    Recovery recovery(transaction, sipp, budget, true);
    for (TrainId train : stopped) {
        if (timetable.is_open(train)) recovery.lift_or_displace(train);
    }
    if (!recovery.plan_all()) return false;
    transaction.commit();
    displaced = recovery.displaced();
    replanned = recovery.replanned();
    return true;
}

/// Whether a train on the map may be waiting for step `from`. A long wait can end before that step, since a
/// route may time its run up to the obstacle.
bool waits_until(const Timetable& timetable, TrainId train, Step from) {
    const Route& route = timetable.route(train);
    for (int index = timetable.progress(train).position; index + 1 < count(route); ++index) {
        const Step leave = route[index + 1].enter;
        const Step stay = leave - std::max(route[index].enter + route[index].dwell, timetable.now());
        const bool is_here = index == timetable.progress(train).position;
        if (stay >= kLongWait && route.back().enter >= from) return true;
        if (is_here && leave >= from && leave > timetable.progress(train).ready) return true;
    }
    return false;
}

/// The trains on the map that waited for what has ended, with nothing left in their routes to hold them back.
std::vector<TrainId> release_waiting(Timetable& timetable, Step from) {
    std::vector<TrainId> released;
    Transaction transaction(timetable);
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        const int position = timetable.progress(train).position;
        if (!timetable.has_way_to_go(train)) continue;
        const bool has_waited =
            position != kNone && (waits_until(timetable, train, from) || timetable.arrival(train) == kNever);
        // No search will make up for what a locked train has lost, also through the trains before it.
        if (!has_waited && !timetable.problem().has_locks()) continue;
        released.push_back(train);
        for (int index = std::max(position, 0); index < count(timetable.route(train)); ++index) {
            const Waypoint& waypoint = timetable.route(train)[index];
            const auto& stops = timetable.problem().trains[train].stops;
            transaction.set_release(
                train, index,
                waypoint.stop == kNone ? 0
                                       : std::min(waypoint.release, stops[waypoint.stop].earliest_departure));
        }
    }
    transaction.commit();
    return released;
}

void append(std::vector<TrainId>& trains, std::span<const TrainId> more) {
    trains.insert(trains.end(), more.begin(), more.end());
}

/// Has each of these trains be ready so many steps later, or sooner again. Returns the trains that lose their
/// routes.
std::vector<TrainId> shift(Timetable& timetable, const std::map<TrainId, Step>& steps, Retiming& retiming) {
    Transaction transaction(timetable);
    for (const auto& [train, later] : steps) {
        transaction.status(train).ready += later;
        transaction.pin(train, false);
    }
    std::vector<TrainId> all(timetable.train_count());
    std::iota(all.begin(), all.end(), 0);
    transaction.retime_if(true);
    transaction.commit();
    retiming.run(timetable, {.brought_forward = all});
    return retiming.dropped();
}

/// Gives routes to the trains that have been withdrawn.
void recover(Timetable& timetable, const Withdrawn& withdrawn, Retiming& retiming, Sipp& sipp, Budget& budget,
             std::vector<TrainId>& displaced, std::vector<TrainId>& touched) {
    std::map<TrainId, Step> to_undo;
    std::vector<TrainId> committed;
    for (bool is_done = false; !is_done;) {
        try {
            Transaction transaction(timetable);
            Recovery recovery(transaction, sipp, budget, false);
            recovery.settle(withdrawn, timetable.state().seen);
            recovery.plan_all();
            transaction.commit();
            append(displaced, recovery.displaced());
            append(touched, recovery.replanned());
            is_done = true;
        } catch (const LockError& error) {
            const Step paused = -to_undo[error.train];
            if (paused > timetable.problem().rules.horizon) throw;
            // A committed move waits for its cell as long as it must, so it can be put off too.
            if (timetable.progress(error.train).pinned) committed.push_back(error.train);
            const Step more = std::max(3 * paused, kFirstPause);
            append(displaced, shift(timetable, {{error.train, more}}, retiming));
            to_undo[error.train] -= more;
        }
    }
    if (!to_undo.empty()) append(displaced, shift(timetable, to_undo, retiming));
    Transaction transaction(timetable);
    for (TrainId train : committed) transaction.pin(train, timetable.is_in_turn(train));
    transaction.commit();
}

}  // namespace

bool runs_into_closure(const Timetable& timetable, TrainId train) {
    const Problem& problem = timetable.problem();
    const Route& route = timetable.route(train);
    const Progress& progress = timetable.progress(train);
    const int anchor = progress.anchor();
    if (progress.arrived) return false;
    for (int index = std::max(anchor, 0); index < count(route); ++index) {
        const auto [node, enter] = std::pair(route[index].node, route[index].enter);
        if (index > progress.position && problem.is_torn_up(node) && enter < problem.further_notice())
            return true;
        const bool can_help =
            index > anchor || problem.next_window(node, std::max(enter, timetable.now() + 1)).from >=
                                  timetable.anchor_ready(train);
        if (can_help && timetable.meets_closure(train, index)) return true;
    }
    return false;
}

bool any_runs_into_closure(const Timetable& timetable) {
    if (!timetable.problem().closures().last_beyond(timetable.now())) return false;
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        if (runs_into_closure(timetable, train)) return true;
    }
    return false;
}

Unsettled repair(Timetable& timetable, const Changes& changes, Retiming& retiming, Lns& lns, Budget& budget) {
    std::vector<TrainId> displaced, touched;
    Transaction withdrawing(timetable);
    if (!changes.blocked.empty() || changes.closed) withdrawing.plan_past_end(true);
    const Withdrawn withdrawn = withdraw(withdrawing, changes.off_plan, timetable.state().seen);
    withdrawing.commit();
    std::vector<TrainId> rerouted;
    const bool passes_on_delays = !give_up_turns(timetable, changes, lns.sipp(), budget, displaced, rerouted);
    lns.wake(rerouted);
    if (changes.freed_from != kNever) touched = release_waiting(timetable, changes.freed_from);
    if (timetable.needs_retiming() || passes_on_delays || !changes.off_plan.empty() || !touched.empty()) {
        // The gap that a withdrawn train leaves may be its only way out, so nobody moves up into it.
        retiming.run(timetable, {.drops_delayed = passes_on_delays,
                                 .brought_forward = touched,
                                 .only_delays = !withdrawn.empty()});
        append(displaced, retiming.dropped());
        append(touched, retiming.delayed());
    }
    recover(timetable, withdrawn, retiming, lns.sipp(), budget, displaced, touched);
    append(touched, changes.edited);
    Transaction transaction(timetable);
    for (TrainId train = 0; train < timetable.train_count() && changes.freed_from != kNever; ++train) {
        if (!timetable.is_open(train) || timetable.progress(train).anchor() != kNone) continue;
        if (timetable.arrival(train) >= timetable.problem().further_notice()) {
            transaction.lift(train);
            displaced.push_back(train);
        } else if (timetable.route(train)[0].enter >= changes.freed_from &&
                   timetable.progress(train).ready < changes.freed_from) {
            touched.push_back(train);
        }
    }
    transaction.commit();
    std::set<TrainId> listed;
    std::erase_if(touched, [&](TrainId train) {
        return timetable.route(train).empty() || !listed.insert(train).second;
    });
    return {displaced, touched};
}

}  // namespace planner
