#include "search/path/space_time_astar.hpp"

#include <queue>
#include <unordered_set>

namespace planner {

SpaceTimeAStar::SpaceTimeAStar(const Timetable& timetable, TrainId train,
                               std::span<const Constraint> constraints, std::span<const Path* const> others)
    : timetable_(timetable), id_(train), constraints_(constraints) {
    for (const Path* path : others) {
        for (int index = 0; index < count(*path); ++index) {
            const Step enter = (*path)[index].enter;
            const Step leave = index + 1 < count(*path) ? (*path)[index + 1].enter : enter + 1;
            for (Step step = enter; step < leave; ++step) taken_.push_back(key((*path)[index].node, step));
        }
    }
    std::ranges::sort(taken_);
}

std::int64_t SpaceTimeAStar::key(Node node, Step step) const {
    return std::int64_t{timetable_.problem().network.resource(node)} << 32 | step;
}

bool SpaceTimeAStar::may_stay(Node node, Step step) const {
    const Occupancy& visits = timetable_.at(node);
    const int gap = visits.gap_at(step);
    if (step < timetable_.first_entry(id_, visits, gap) ||
        timetable_.problem().is_closed(node, step, step + 1) ||
        step >= timetable_.last_exit(id_, visits, gap))
        return false;
    return std::ranges::none_of(constraints_, [&](const Constraint& rule) {
        return rule.kind == Constraint::Kind::kResource && key(rule.node, rule.step) == key(node, step);
    });
}

bool SpaceTimeAStar::may_enter(Node from, Node node, Step step) const {
    const Occupancy& visits = timetable_.at(node);
    const int gap = visits.gap_at(step);
    if (from != kNone && gap > 0 && visits[gap - 1].leave == step &&
        timetable_.closes_ring(from, visits[gap - 1].train, step)) {
        return false;
    }
    return std::ranges::none_of(constraints_, [&](const Constraint& rule) {
        if (rule.node != node) return false;
        return rule.kind == Constraint::Kind::kMove
                   ? rule.from == from && rule.step == step
                   : rule.kind == Constraint::Kind::kNotBefore && step <= rule.step;
    });
}

Path SpaceTimeAStar::search(Step latest, Budget& budget) const {
    const Train& train = timetable_.problem().trains[id_];
    const Objective& objective = timetable_.scenario().objective(id_);
    const Step dwell = train.speed.denominator;
    // The train is on `node` (or at home) in `step`, and may leave in the next.
    struct Reached {
        Node node;
        Step step;
        int parent;
        bool entered;
    };
    using Entry = std::tuple<Step, int, Step, int>;  // arrival, meetings, steps to go, state
    std::vector<Reached> states;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open;
    std::unordered_set<std::int64_t> closed;
    const auto offer = [&](int parent, int meetings, Node node, Step first, bool entered) {
        const Distance& way = objective.to_target(node == kNone ? train.start : node);
        const bool arrives = node != kNone && way.cells == 0;
        const Step last = entered && !arrives ? first + dwell - 1 : first;
        const Step to_go = arrives ? 0 : 1 + (way.cells - (node == kNone ? 0 : 1)) * dwell;
        if (!way.reachable() || last + to_go > latest) return;
        for (Step step = first; step <= last && node != kNone; ++step) {
            if (!may_stay(node, step)) return;
            meetings += std::ranges::binary_search(taken_, key(node, step));
        }
        states.push_back({node, last, parent, entered});
        open.emplace(last + to_go, meetings, to_go, count(states) - 1);
    };
    offer(kNone, 0, kNone, timetable_.progress(id_).ready - 1, false);
    while (!open.empty()) {
        auto [arrival, meetings, to_go, index] = open.top();
        open.pop();
        const Reached state = states[index];
        if (!closed.insert(std::int64_t{state.node} << 32 | state.step).second) continue;
        budget.charge(3);
        if (to_go == 0) {
            Path path;
            for (; index != kNone; index = states[index].parent) {
                if (!states[index].entered) continue;
                const Step enter = states[states[index].parent].step + 1;
                path.push_back(
                    {.node = states[index].node, .enter = enter, .dwell = static_cast<std::int16_t>(dwell)});
            }
            std::ranges::reverse(path);
            return path;
        }
        offer(index, meetings, state.node, state.step + 1, false);
        for (Node next : state.node == kNone ? std::span(&train.start, 1)
                                             : timetable_.problem().network.successors(state.node)) {
            if (may_enter(state.node, next, state.step + 1))
                offer(index, meetings, next, state.step + 1, true);
        }
    }
    return {};
}

}  // namespace planner
