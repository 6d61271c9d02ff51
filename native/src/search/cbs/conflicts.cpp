#include "search/cbs/conflicts.hpp"

namespace planner {
namespace {

Step leave_step(const Path& path, int index) {
    return index + 1 < count(path) ? path[index + 1].enter : path[index].enter + 1;
}

/// A lower bound on the step in which a train at home can first enter `goal`.
Step earliest_entry(const Timetable& timetable, TrainId id, Node goal) {
    const Train& train = timetable.problem().trains[id];
    const Network& network = timetable.problem().network;
    std::vector<int> cells(network.size(), kNone);
    std::vector<Node> queue{train.start};
    cells[train.start] = 0;
    for (int head = 0; head < count(queue) && cells[goal] == kNone; ++head) {
        for (Node next : network.successors(queue[head])) {
            if (cells[next] != kNone) continue;
            cells[next] = cells[queue[head]] + 1;
            queue.push_back(next);
        }
    }
    return timetable.progress(id).ready + train.speed.travel(cells[goal]);
}

/// The trains are on one resource at the waypoints `met`. Grows that to the longest stretch that they run in
/// opposite directions, and that neither can leave by its last node without having come all along it.
std::optional<Conflict> corridor_conflict(const Timetable& timetable, std::array<TrainId, 2> trains,
                                          std::array<const Path*, 2> paths, std::array<int, 2> met) {
    const Network& network = timetable.problem().network;
    std::array<int, 2> first = met, last = met;
    for (int side : {0, 1}) {
        const Path &own = *paths[side], &other = *paths[1 - side];
        const auto has_one_way_in = [&](const Path& path, int index) {
            return !network.is_merge(path[index].node) && path[index].node != path[0].node;
        };
        while (last[side] + 1 < count(own) && first[1 - side] > 0 &&
               network.resource(own[last[side] + 1].node) ==
                   network.resource(other[first[1 - side] - 1].node) &&
               has_one_way_in(own, last[side] + 1) && has_one_way_in(other, first[1 - side])) {
            ++last[side];
            --first[1 - side];
        }
    }
    const int length = last[0] - first[0] + 1;
    if (length < 2) return std::nullopt;
    Conflict conflict{};
    for (int side : {0, 1}) {
        const Waypoint& exit = (*paths[side])[last[side]];
        const Step cleared =
            earliest_entry(timetable, trains[1 - side], (*paths[1 - side])[last[1 - side]].node);
        conflict[side] = {trains[side], Constraint::Kind::kNotBefore, exit.node, cleared + length - 1};
        if (exit.enter > conflict[side].step) return std::nullopt;
    }
    return conflict;
}

}  // namespace

std::optional<Conflict> find_conflict(const Timetable& timetable, std::array<TrainId, 2> trains,
                                      std::array<const Path*, 2> paths) {
    const Problem& problem = timetable.problem();
    const Path &a = *paths[0], &b = *paths[1];
    const auto resource = [&](const Path& path, int index) {
        return problem.network.resource(path[index].node);
    };
    for (int i = 0, from = 0; i < count(a); ++i) {
        while (from < count(b) &&
               leave_step(b, from) + problem.movement.clearance(trains[1], trains[0]) < a[i].enter)
            ++from;
        for (int j = from; j < count(b) &&
                           b[j].enter <= leave_step(a, i) + problem.movement.clearance(trains[0], trains[1]);
             ++j) {
            if (resource(a, i) != resource(b, j)) continue;
            const bool swap = i > 0 && j + 1 < count(b) && a[i].enter == b[j + 1].enter &&
                              resource(a, i - 1) == resource(b, j + 1);
            const bool apart =
                leave_step(a, i) + problem.movement.clearance(trains[0], trains[1]) <= b[j].enter ||
                leave_step(b, j) + problem.movement.clearance(trains[1], trains[0]) <= a[i].enter;
            if (apart && !swap) continue;
            if (const auto head_on = corridor_conflict(timetable, trains, paths, {i, j})) return head_on;
            if (swap) {
                return Conflict{{{trains[0], Constraint::Kind::kMove, a[i].node, a[i].enter, a[i - 1].node},
                                 {trains[1], Constraint::Kind::kMove, b[j + 1].node, a[i].enter, b[j].node}}};
            }
            // Each one's step on the resource that is nearest to the other's stay.
            const Step later = std::max(a[i].enter, b[j].enter);
            return Conflict{
                {{trains[0], Constraint::Kind::kResource, a[i].node, std::min(later, leave_step(a, i) - 1)},
                 {trains[1], Constraint::Kind::kResource, b[j].node, std::min(later, leave_step(b, j) - 1)}}};
        }
    }
    return std::nullopt;
}

}  // namespace planner
