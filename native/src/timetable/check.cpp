#include "timetable/check.hpp"

#include <iterator>

#include "cost/distances.hpp"

namespace planner {
namespace {

using Violations = std::vector<planner_violation>;

Step leave_time(const Problem& problem, TrainId train, std::span<const Waypoint> path, int index) {
    if (index + 1 < count(path)) return path[index + 1].enter;
    return problem.is_target(train, path[index].node) ? path[index].enter + 1 : kNever;
}

/// Whether the path begins where the train is, and goes on as the train is bound to.
std::optional<planner_violation> check_place(const Problem& problem, TrainId id, Step now,
                                             const planner_state& state, std::span<const Waypoint> path) {
    const Train& train = problem.trains[id];
    const bool is_on_map = !path.empty() && path[0].enter <= now;
    if (state.node != (is_on_map ? path[0].node : kNone) || (state.node == kNone && is_on_map))
        return {{PLANNER_VIOLATION_WRONG_PLACE, now, id, kNone, state.node == kNone ? 0 : kNone}};
    if (!is_on_map && !path.empty() && path[0].node != train.start)
        return {{PLANNER_VIOLATION_WRONG_PLACE, path[0].enter, id, kNone, 0}};
    if (is_on_map && state.committed && count(path) > 1 &&
        path[1].node != problem.network.successor(state.node, static_cast<Action>(state.committed)))
        return {{PLANNER_VIOLATION_WRONG_PLACE, path[1].enter, id, kNone, 1}};
    return std::nullopt;
}

/// The first entry that comes before the train can make it.
std::optional<planner_violation> check_times(const Problem& problem, TrainId id, Step now,
                                             const planner_state& state, std::span<const Waypoint> path) {
    const Train& train = problem.trains[id];
    const Step repaired = now + problem.movement.steps_out_of_order(train, state);
    if (state.node == kNone &&
        path[0].enter <
            std::max(train.earliest_entry, problem.movement.enters_while_broken() ? 0 : repaired + 1))
        return {{PLANNER_VIOLATION_TOO_EARLY, path[0].enter, id, kNone, 0}};
    for (int index = 1, progress = state.progress; index < count(path); ++index) {
        if (path[index].enter < std::max(path[index - 1].enter, repaired) + train.speed.dwell(progress))
            return {{PLANNER_VIOLATION_TOO_FAST, path[index].enter, id, kNone, index}};
        progress = train.speed.carry(progress);
    }
    return std::nullopt;
}

void check_closures(const Problem& problem, TrainId train, Step now, std::span<const Waypoint> path,
                    Violations& found) {
    for (int index = 0; index < count(path); ++index) {
        if (path[index].node == kNone) continue;
        const Step enter = std::max(path[index].enter, now + 1);
        const Step step = std::max(enter, problem.next_window(path[index].node, enter).from);
        if (step < leave_time(problem, train, path, index))
            found.push_back({PLANNER_VIOLATION_CLOSURE, step, train, kNone, index});
    }
}

/// A route may end short, unless the train could still arrive after all others and all closures have cleared
/// its way.
void check_ends(const Problem& problem, Step now, std::span<const planner_state> states,
                std::span<const Route> paths, Violations& found) {
    const Network& network = problem.network;
    std::vector<Step> cleared(network.resource_count());
    for (TrainId train = 0; train < count(paths); ++train) {
        for (int index = 0; index < count(paths[train]); ++index) {
            if (paths[train][index].node == kNone) continue;
            Step& step = cleared[network.resource(paths[train][index].node)];
            step = std::max(step, leave_time(problem, train, paths[train], index));
        }
    }
    const Distances distances(problem);
    for (TrainId id = 0; id < count(paths); ++id) {
        const Route& path = paths[id];
        if (path.empty() || check_way(problem, id, path) || problem.is_target(id, path.back().node)) continue;
        const Train& train = problem.trains[id];
        const Distance* ways = distances.to(train.destination);
        Node node = path.back().node;
        if (!ways[node].reachable()) continue;
        Step time =
            std::max(path.back().enter, now + problem.movement.steps_out_of_order(train, states[id])) + 1;
        while (time <= problem.rules.horizon && ways[node].cells > 0) {
            node =
                std::ranges::min(network.successors(node), {}, [&](Node next) { return ways[next].cells; });
            time = std::max(time + train.speed.dwell(0), cleared[network.resource(node)] + 1);
            for (const Window& window : problem.windows(node)) time = std::max(time, window.until);
        }
        if (time <= problem.rules.horizon)
            found.push_back({PLANNER_VIOLATION_UNFINISHED, path.back().enter, id, kNone, count(path) - 1});
    }
}

}  // namespace

std::optional<planner_violation> check_way(const Problem& problem, TrainId train,
                                           std::span<const Waypoint> path) {
    for (int index = 0; index < count(path); ++index) {
        const Node node = path[index].node;
        if (index > 0 && problem.is_target(train, path[index - 1].node))
            return {{PLANNER_VIOLATION_PAST_TARGET, path[index].enter, train, kNone, index}};
        if (node == kNone ||
            (index > 0 && std::ranges::count(problem.network.successors(path[index - 1].node), node) == 0))
            return {{PLANNER_VIOLATION_OFF_RAILS, path[index].enter, train, kNone, index}};
    }
    return std::nullopt;
}

Violations check_conflicts(const Problem& problem, std::span<const Route> paths, Step last) {
    struct Stay {
        Resource resource;
        Step enter, leave;
        TrainId train;
        int index;
        /// Where it has come from, or kNone.
        Resource from;
    };
    std::vector<Stay> stays;
    for (TrainId train = 0; train < count(paths); ++train) {
        Resource from = kNone;
        for (int index = 0; index < count(paths[train]) && paths[train][index].enter <= last; ++index) {
            const Waypoint& waypoint = paths[train][index];
            const Resource resource =
                waypoint.node == kNone ? kNone : problem.network.resource(waypoint.node);
            const Step leave = leave_time(problem, train, paths[train], index);
            if (resource != kNone) stays.push_back({resource, waypoint.enter, leave, train, index, from});
            from = resource;
        }
    }
    const auto place = [](const Stay& stay) { return std::pair(stay.resource, stay.enter); };
    std::ranges::stable_sort(stays, {}, place);
    Violations found;
    for (auto ahead = stays.begin(); ahead != stays.end(); ++ahead) {
        for (auto stay = ahead + 1;
             stay != stays.end() && stay->resource == ahead->resource && stay->enter <= ahead->leave;
             ++stay) {
            const bool overlaps = stay->enter < ahead->leave;
            const bool is_too_close = problem.movement.moves_in_index_order() && ahead->train > stay->train;
            if (stay->train == ahead->train || !(overlaps || is_too_close)) continue;
            found.push_back({overlaps ? PLANNER_VIOLATION_COLLISION : PLANNER_VIOLATION_TOO_CLOSE,
                             stay->enter, stay->train, ahead->train, stay->index});
        }
        for (const Stay& other :
             std::ranges::equal_range(stays, std::pair(ahead->from, ahead->enter), {}, place)) {
            if (other.from == ahead->resource && ahead->train < other.train)
                found.push_back(
                    {PLANNER_VIOLATION_SWAP, ahead->enter, ahead->train, other.train, ahead->index});
        }
    }
    return found;
}

Violations check(const Problem& problem, Step now, std::span<const planner_state> states,
                 std::span<const Route> routes) {
    Violations found;
    std::vector<Route> paths(routes.size());
    std::vector<int> firsts(routes.size());
    for (TrainId train = 0; train < count(routes); ++train) {
        if (states[train].node == PLANNER_ARRIVED) continue;
        const Route& route = routes[train];
        while (firsts[train] + 1 < count(route) && route[firsts[train] + 1].enter <= now) ++firsts[train];
        Route& path = paths[train] = Route(route.begin() + firsts[train], route.end());
        const auto misplaced = check_place(problem, train, now, states[train], path);
        const auto astray = check_way(problem, train, path);
        const auto hasty =
            misplaced || path.empty() ? std::nullopt : check_times(problem, train, now, states[train], path);
        for (const auto& violation : {misplaced, astray, hasty}) {
            if (violation) found.push_back(*violation);
        }
        check_closures(problem, train, now, path, found);
        if (!path.empty()) path[0].enter = std::max(path[0].enter, now);
    }
    std::ranges::copy(check_conflicts(problem, paths, problem.rules.horizon), std::back_inserter(found));
    check_ends(problem, now, states, paths, found);
    std::erase_if(found,
                  [&](const planner_violation& violation) { return violation.step > problem.rules.horizon; });
    for (planner_violation& violation : found) {
        if (violation.waypoint != kNone) violation.waypoint += firsts[violation.train];
    }
    std::ranges::stable_sort(found, {},
                             [](const planner_violation& v) { return std::pair(v.step, v.train); });
    return found;
}

}  // namespace planner
