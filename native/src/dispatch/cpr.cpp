#include "dispatch/cpr.hpp"

#include <queue>

namespace planner {

Cpr::Cpr(const Problem& problem)
    : Controller(problem),
      distances_(problem_),
      paths_(problem.trains.size()),
      reservations_(problem.network.size()),
      parents_(problem.network.size(), kNone) {}

bool Cpr::step(const Situation& situation, std::span<Action> actions) {
    const auto states = situation.states;
    for (TrainId train = 0; train < count(states); ++train) release_passed(train, states[train].node);
    for (TrainId id = 0; id < count(states); ++id) {
        const Train& train = problem_.trains[id];
        const bool at_home = states[id].node == kNone;
        const Node node = at_home ? train.start : states[id].node;
        actions[id] = states[id].node >= 0 ? Action::kStop : Action::kNothing;
        if (!situation.wishes.empty() && static_cast<Action>(situation.wishes[id]) == Action::kStop) {
            if (!problem_.movement.stop_enters(problem_.trains[id], states[id], situation.now + 1))
                actions[id] = Action::kStop;
            continue;
        }
        if (node < 0 || situation.now + 1 < train.earliest_entry) continue;
        std::deque<Node>& path = paths_[id];
        if (path.empty()) reserve_path(id, node);
        if (!path.empty()) actions[id] = problem_.network.action(node, path.size() > 1 ? path[1] : kNone);
    }
    return true;
}

const Timetable& Cpr::timetable() {
    throw std::invalid_argument("complete path reservation has no timetable to forecast from");
}

void Cpr::release_passed(TrainId train, Node node) {
    std::deque<Node>& path = paths_[train];
    while (node != kNone && !path.empty() && path.front() != node) {
        --reservations_[path.front()];
        path.pop_front();
    }
}

bool Cpr::is_opposed(Node node) const {
    const Node opposite = problem_.network.opposite(node);
    return opposite != kNone && reservations_[opposite] > 0;
}

void Cpr::reserve_path(TrainId train, Node from) {
    const Distance* distances = distances_.to(problem_.trains[train].destination);
    if (!distances[from].reachable()) return;
    using Entry = std::tuple<int, int, Node>;  // estimate, cells to go, node
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open;
    std::vector<Node> reached{from};
    parents_[from] = from;
    open.emplace(distances[from].cells, distances[from].cells, from);
    while (!open.empty()) {
        auto [estimate, to_go, node] = open.top();
        open.pop();
        if (to_go == 0) {
            for (; node != from; node = parents_[node]) paths_[train].push_front(node);
            paths_[train].push_front(from);
            break;
        }
        for (Node next : problem_.network.successors(node)) {
            if (parents_[next] != kNone || !distances[next].reachable() || is_opposed(next)) continue;
            parents_[next] = node;
            reached.push_back(next);
            open.emplace(estimate - to_go + 1 + distances[next].cells, distances[next].cells, next);
        }
    }
    for (Node node : reached) parents_[node] = kNone;
    for (Node node : paths_[train]) ++reservations_[node];
}

}  // namespace planner
