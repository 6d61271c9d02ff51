// The timetable's invariants. docs/design.md lists them too.
#include <utility>

#include "timetable/check.hpp"
#include "timetable/retiming.hpp"

namespace planner {
namespace {

void expect(bool holds, TrainId train, const char* invariant) {
    if (!holds)
        throw std::logic_error("invalid timetable, train " + std::to_string(train) + ": " + invariant);
}

void validate_route(const Timetable& timetable, TrainId id) {
    const Train& train = timetable.problem().trains[id];
    const Route& route = timetable.route(id);
    const Progress& progress = timetable.progress(id);
    expect(progress.anchor() < count(route), id, "its place is on its route");
    expect(progress.position != kNone || route.empty() || route[0].node == train.start, id,
           "it enters at its start");
    const auto astray =
        check_way(timetable.problem(), id, std::span(route).subspan(std::max(progress.position, 0)));
    expect(!astray || astray->kind != PLANNER_VIOLATION_PAST_TARGET, id, "it ends on its first target");
    expect(!astray, id, "it follows the rails");
    int last_stop = kNone;
    for (int index = std::max(progress.position, 0); index < count(route) && !progress.arrived; ++index) {
        const Waypoint& waypoint = route[index];
        if (waypoint.stop != kNone) {
            expect(waypoint.stop > std::exchange(last_stop, waypoint.stop) &&
                       waypoint.stop < count(train.stops) &&
                       train.stops[waypoint.stop].has_platform(waypoint.node),
                   id, "its stops rise, each on a platform");
        }
        if (index + 1 == count(route)) break;
        expect(timetable.needs_retiming() || index == progress.position ||
                   route[index + 1].enter >= waypoint.enter + waypoint.dwell + (waypoint.stop != kNone),
               id, "it has time for each cell and stop");
    }
    const Node next = timetable.next_node(id);
    if (next == kNone) return;
    expect(progress.branch == kNone || progress.branch == next, id,
           "it takes the branch that it is bound to");
    expect(timetable.needs_retiming() || route[progress.position + 1].enter >= progress.ready, id,
           "it is ready to move");
}

/// Returns the number of the train's visits.
int validate_visits(const Timetable& timetable, TrainId train) {
    const Route& route = timetable.route(train);
    const Progress& progress = timetable.progress(train);
    const int first = progress.arrived ? count(route) : std::max(progress.position, 0);
    for (int index = first; index < count(route); ++index) {
        const Occupancy& visits = timetable.at(route[index].node);
        int at = 0;
        while (at < visits.size() && (visits[at].train != train || visits[at].enter != route[index].enter))
            ++at;
        expect(at < visits.size(), train, "each waypoint has its visit");
        expect(index != progress.position || at == 0, train, "it is first where it stands");
        expect(visits[at].pinned == (progress.pinned && index == progress.anchor()), train,
               "its pin is on its next visit");
        expect(!visits[at].pinned || at == 0 || (at == 1 && timetable.occupant(route[index].node) != kNone),
               train, "only the occupant comes before a pinned visit");
        if (timetable.needs_retiming()) continue;
        expect(visits[at].leave == timetable.leave_time(train, route, index), train,
               "its visits end as it leaves");
        if (at == 0) continue;
        const Visit& before = visits[at - 1];
        expect(before.leave + (before.train == train
                                   ? 0
                                   : timetable.problem().movement.clearance(before.train, train)) <=
                   route[index].enter,
               train, "it keeps clear of the train ahead");
        const Occupancy* left = index > first ? &timetable.at(route[index - 1].node) : nullptr;
        const int behind = left == nullptr ? 0 : left->gap_at(route[index].enter);
        expect(behind == 0 || before.leave != route[index].enter ||
                   (*left)[behind - 1].train != before.train ||
                   (*left)[behind - 1].enter != route[index].enter,
               train, "it swaps cells with no train");
    }
    return count(route) - first;
}

}  // namespace

void validate(const Timetable& timetable) {
    int visits = 0;
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        if (timetable.progress(train).off_plan) return;  // Its visits may be anywhere until it is withdrawn.
    }
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        validate_route(timetable, train);
        visits += validate_visits(timetable, train);
    }
    for (Resource resource = 0; resource < timetable.problem().network.resource_count(); ++resource)
        visits -= timetable.visits(resource).size();
    expect(visits == 0, kNone, "each visit has its waypoint");
}

void validate_for_dispatch(const Timetable& timetable) {
    Timetable retimed = timetable;
    Retiming().run(retimed);  // It throws if the orders of visits form a deadlock.
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        expect(!timetable.progress(train).off_plan, train, "it has a plan for where it is");
        for (int index = timetable.progress(train).anchor() + 1; index < count(timetable.route(train));
             ++index)
            expect(timetable.needs_retiming() || !timetable.meets_closure(train, index), train,
                   "it enters no closed cell");
    }
}

}  // namespace planner
