#include "advice/explanation.hpp"

namespace planner {
namespace {

/// What keeps a train from going on.
struct Obstacle {
    planner_reason reason;
    Node node = kNone;
    /// For PLANNER_REASON_TRAIN, that train, and the step in which it enters the cell where the two would
    /// meet.
    TrainId other = kNone;
    Step meeting = 0;
};

/// The first visit of another train that a stay on `node` would run into. It comes from `before`, or kNone.
const Visit* first_met(const Timetable& timetable, TrainId train, Node before, Node node, Step enter,
                       Step leave) {
    const MovementRules& movement = timetable.problem().movement;
    const Occupancy& visits = timetable.at(node);
    const auto swaps = [&](const Visit& visit) {
        if (before == kNone || visit.leave != enter) return false;
        const Visit& coming = timetable.at(before)[timetable.at(before).gap_at(enter) - 1];
        return coming.train == visit.train && coming.enter == enter;
    };
    for (int index = std::max(visits.gap_at(enter - movement.widest_clearance()) - 2, 0);
         index < visits.size(); ++index) {
        const Visit& visit = visits[index];
        if (visit.train == train) continue;
        if (visit.enter >= leave + movement.clearance(train, visit.train)) break;
        if (enter < visit.leave + movement.clearance(visit.train, train) || swaps(visit)) return &visit;
    }
    return nullptr;
}

/// The first node of the train's route, from `first` on, that `other` passes before it.
Node first_yielded(const Timetable& timetable, TrainId train, int first, TrainId other) {
    for (const Waypoint& waypoint : std::span(timetable.route(train)).subspan(first)) {
        const Occupancy& visits = timetable.at(waypoint.node);
        for (int index = 0; index < visits.size() && visits[index].enter < waypoint.enter; ++index) {
            if (visits[index].train == other) return waypoint.node;
        }
    }
    return kNone;
}

/// What the train would meet if it entered its waypoint `first` in step `time`, and did not wait again.
Obstacle look_ahead(const Timetable& timetable, TrainId train, int first, Step time) {
    const Problem& problem = timetable.problem();
    const Route& route = timetable.route(train);
    for (int index = first; index < count(route) && time < route[index].enter; ++index) {
        const Waypoint& waypoint = route[index];
        Step leave = time + (problem.is_target(train, waypoint.node) ? 1 : waypoint.dwell);
        if (waypoint.stop != kNone && index + 1 < count(route)) {
            const Step due = problem.trains[train].stops[waypoint.stop].earliest_departure;
            leave = std::max(leave + 1, std::min(due, route[index + 1].enter));
        }
        if (problem.is_closed(waypoint.node, time, leave)) return {PLANNER_REASON_CLOSURE, waypoint.node};
        const Node before = index > 0 ? route[index - 1].node : kNone;
        if (const Visit* met = first_met(timetable, train, before, waypoint.node, time, leave)) {
            const Node yielded = first_yielded(timetable, train, first, met->train);
            return {PLANNER_REASON_TRAIN, yielded == kNone ? waypoint.node : yielded, met->train, met->enter};
        }
        time = leave;
    }
    return {PLANNER_REASON_CHOICE};
}

/// For a train whose route goes no further: a cell of its shortest way that would be closed, or kNone.
Node closed_on_the_way(const Timetable& timetable, TrainId train, Node node) {
    const Problem& problem = timetable.problem();
    const Objective& objective = timetable.scenario().objective(train);
    if (node == kNone || !objective.to_target(node).reachable()) return kNone;
    const Step dwell = problem.trains[train].speed.dwell(0);
    for (Step time = timetable.progress(train).ready;; time += dwell) {
        if (problem.is_closed(node, time, time + dwell)) return node;
        if (objective.is_target(node)) return kNone;
        node = std::ranges::min(problem.network.successors(node), {},
                                [&](Node next) { return objective.to_target(next).cells; });
    }
}

/// The node that the train is on, or else its start.
Node place_of(const Timetable& timetable, TrainId train) {
    const int position = timetable.progress(train).position;
    return position == kNone ? timetable.problem().trains[train].start
                             : timetable.route(train)[position].node;
}

/// What keeps the train from moving at all, whatever is planned.
std::optional<Obstacle> own_trouble(const Timetable& timetable, TrainId id, Step longest_delay) {
    const Progress& progress = timetable.progress(id);
    const Train& train = timetable.problem().trains[id];
    const Node node = place_of(timetable, id);
    const Step broken = timetable.state().seen[id].broken;
    const bool is_on_map = progress.position != kNone;
    if (broken > 0 && (is_on_map || timetable.now() + broken >= train.earliest_entry)) {
        const auto is_here = [&](const Stop& stop) { return stop.has_platform(node); };
        const bool is_delay = is_on_map && progress.halted && progress.breakdown <= longest_delay &&
                              (node == train.start || std::ranges::any_of(train.stops, is_here));
        return Obstacle{is_delay ? PLANNER_REASON_DEPARTURE_DELAY : PLANNER_REASON_BREAKDOWN, node};
    }
    if (timetable.problem().is_torn_up(node)) return Obstacle{PLANNER_REASON_CLOSURE, node};
    if (progress.hold.since != 0 && progress.hold.until >= timetable.now())
        return Obstacle{PLANNER_REASON_HOLD, node};
    return std::nullopt;
}

/// Why a train whose route has ended stays where it is.
Obstacle dead_end(const Plan& plan, TrainId train) {
    const Timetable& timetable = plan.timetable;
    const Node node = place_of(timetable, train);
    if (timetable.route(train).empty() && plan.planning.queue().contains(train))
        return {PLANNER_REASON_UNPLANNED, node};
    if (const Node closed = closed_on_the_way(timetable, train, node); closed != kNone)
        return {PLANNER_REASON_CLOSURE, closed};
    return {timetable.route(train).empty() ? PLANNER_REASON_CANCELLED : PLANNER_REASON_PARKED, node};
}

Obstacle obstacle_now(const Plan& plan, TrainId id, Step longest_delay) {
    const Timetable& timetable = plan.timetable;
    const Progress& progress = timetable.progress(id);
    const Train& train = timetable.problem().trains[id];
    const Route& route = timetable.route(id);
    const Node node = place_of(timetable, id);
    const Step step = timetable.now() + 1;
    if (progress.arrived) return {PLANNER_REASON_ARRIVED, node};
    const auto trouble = own_trouble(timetable, id, longest_delay);
    // Some simulators let a broken train enter the map, and a hold shows only when an order is not obeyed.
    if (trouble && (progress.position != kNone || progress.order == Order::kStand ||
                    trouble->reason == PLANNER_REASON_HOLD))
        return *trouble;
    if (progress.order != Order::kStand) return {PLANNER_REASON_RUNNING, node};
    if (timetable.next_node(id) == kNone) return dead_end(plan, id);
    if (progress.position == kNone && step < train.earliest_entry) return {PLANNER_REASON_NOT_DUE, node};
    Step soonest = step;
    if (progress.position != kNone) {
        const Waypoint& here = route[progress.position];
        soonest += train.speed.dwell(timetable.state().seen[id].progress) - 1;
        if (here.stop != kNone && (!here.halted || soonest < train.stops[here.stop].earliest_departure))
            return {PLANNER_REASON_STOP, node};
    }
    const Obstacle ahead = look_ahead(timetable, id, progress.position + 1, soonest);
    return ahead.reason == PLANNER_REASON_CHOICE ? Obstacle{PLANNER_REASON_CHOICE, node} : ahead;
}

/// The first thing that holds a train up before it leaves the cell that it enters in step `meeting`.
Obstacle obstacle_before(const Plan& plan, TrainId train, Step meeting, Step longest_delay) {
    const Timetable& timetable = plan.timetable;
    if (const auto trouble = own_trouble(timetable, train, longest_delay)) return *trouble;
    const Route& route = timetable.route(train);
    const int anchor = timetable.progress(train).anchor();
    for (int index = anchor; index == anchor || route[index].enter <= meeting; ++index) {
        if (index + 1 == count(route)) {
            if (timetable.arrival(train) == kNever) return dead_end(plan, train);
            break;
        }
        const Step ready = index == timetable.progress(train).position
                               ? timetable.progress(train).ready
                               : route[index].enter + route[index].dwell;
        const Obstacle ahead = look_ahead(timetable, train, index + 1, ready);
        if (ahead.reason != PLANNER_REASON_CHOICE) return ahead;
    }
    return {PLANNER_REASON_RUNNING};
}

}  // namespace

planner_explanation explain(const Plan& plan, TrainId train, Step longest_delay) {
    const Timetable& timetable = plan.timetable;
    const Obstacle first = obstacle_now(plan, train, longest_delay);

    Obstacle last = first;
    TrainId head = train;
    // Trains may wait for each other in different places, but then each wait is earlier than the one before.
    for (int links = 0; last.reason == PLANNER_REASON_TRAIN && links < timetable.train_count(); ++links) {
        head = last.other;
        last = obstacle_before(plan, head, last.meeting, longest_delay);
    }
    const bool has_cause = last.reason == PLANNER_REASON_BREAKDOWN || last.reason == PLANNER_REASON_HOLD ||
                           last.reason == PLANNER_REASON_DEPARTURE_DELAY ||
                           last.reason == PLANNER_REASON_CLOSURE;

    const Progress& progress = timetable.progress(train);
    const bool goes_on = first.reason != PLANNER_REASON_RUNNING && timetable.next_node(train) != kNone;
    const Step until = goes_on ? timetable.route(train)[progress.position + 1].enter : kNever;
    return {.reason = first.reason,
            .other = first.other,
            .node = first.node,
            .until = until > timetable.problem().rules.horizon ? kNone : until,
            .at_home = progress.position == kNone && !progress.arrived,
            .cause = has_cause ? static_cast<int>(last.reason) : kNone,
            .cause_train = has_cause ? head : kNone,
            .cause_node = has_cause ? last.node : kNone};
}

}  // namespace planner
