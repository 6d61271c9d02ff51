#include "repair/repair.hpp"

#include <set>

#include "repair/recovery.hpp"

namespace planner {
namespace {

/// A wait on the map of so many steps is more than a train's turn takes.
constexpr Step kLongWait = 8;
constexpr int kReplanningPasses = 3;

bool runs_into_closure(const Timetable& timetable, TrainId train) {
    const Problem& problem = timetable.problem();
    const Route& route = timetable.route(train);
    return std::any_of(
        route.begin() + (timetable.progress(train).position + 1), route.end(), [&](const Waypoint& waypoint) {
            return waypoint.enter < problem.further_notice() && problem.is_closed(waypoint.node);
        });
}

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
            return progress.pinned &&
                   (timetable.problem().is_closed(timetable.route(train)[progress.anchor()].node) ||
                    progress.blocked_until > timetable.now());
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

/// Whether a train on the map stands for long, up to step `from` or beyond.
bool waits_until(const Timetable& timetable, TrainId train, Step from) {
    const Route& route = timetable.route(train);
    for (int index = timetable.progress(train).position; index + 1 < count(route); ++index) {
        const Step leave = route[index + 1].enter;
        const Step stay = leave - std::max(route[index].enter + route[index].dwell, timetable.now());
        const bool is_here = index == timetable.progress(train).position;
        if (leave >= from && (stay >= kLongWait || (is_here && leave > timetable.progress(train).ready)))
            return true;
    }
    return false;
}

/// The trains on the map that waited for what has ended, with nothing left in their routes to hold them back.
std::vector<TrainId> release_waiting(Timetable& timetable, Step from) {
    std::vector<TrainId> released;
    Transaction transaction(timetable);
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        const int position = timetable.progress(train).position;
        if (position == kNone || !timetable.is_open(train)) continue;
        if (!waits_until(timetable, train, from) && timetable.arrival(train) != kNever) continue;
        released.push_back(train);
        for (int index = position; index < count(timetable.route(train)); ++index) {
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

void replan(Timetable& timetable, std::vector<TrainId> trains, Lns& lns, Budget& budget) {
    std::set<TrainId> listed;
    std::erase_if(trains, [&](TrainId train) { return !listed.insert(train).second; });
    lns.wake(trains);

    // A train that has got out of the way makes room for those that were tried before it.
    for (int pass = 0; pass < kReplanningPasses; ++pass) {
        const std::int64_t before = lns.improvements();
        lns.replan_each(timetable, trains, budget);
        if (lns.improvements() == before) break;
    }
}

}  // namespace

std::vector<TrainId> repair(Timetable& timetable, const Changes& changes,
                            std::span<const planner_state> states, Retiming& retiming, Lns& lns,
                            Budget& budget) {
    const auto append = [](std::vector<TrainId>& trains, std::span<const TrainId> more) {
        trains.insert(trains.end(), more.begin(), more.end());
    };
    std::vector<TrainId> displaced, touched;
    Transaction withdrawing(timetable);
    if (!changes.blocked.empty() || changes.closed) withdrawing.plan_past_end(true);
    Withdrawn withdrawn = withdraw(withdrawing, changes.off_plan, states);
    withdrawing.commit();
    std::vector<TrainId> rerouted;
    const bool passes_on_delays = !give_up_turns(timetable, changes, lns.sipp(), budget, displaced, rerouted);
    lns.wake(rerouted);
    if (changes.freed_from != kNever) touched = release_waiting(timetable, changes.freed_from);
    if (timetable.needs_retiming() || passes_on_delays || !changes.off_plan.empty() || !touched.empty()) {
        retiming.run(timetable, passes_on_delays, touched);
        append(displaced, retiming.dropped());
        append(touched, retiming.delayed());
    }
    Transaction transaction(timetable);
    Recovery recovery(transaction, lns.sipp(), budget, false);
    recovery.settle(std::move(withdrawn), states);
    recovery.plan_all();
    append(displaced, recovery.displaced());
    append(touched, recovery.replanned());
    append(touched, changes.edited);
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
    replan(timetable, touched, lns, budget);
    return displaced;
}

}  // namespace planner
