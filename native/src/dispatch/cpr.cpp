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
    if (!has_started_) take_over(states);
    has_started_ = true;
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
        if (path.empty()) reserve_path(id, node, !at_home);
        const Node next = path.size() > 1 ? path[1] : kNone;
        if (!path.empty() && !problem_.is_torn_up(node) && (at_home || !problem_.is_torn_up(next)))
            actions[id] = problem_.network.action(node, next);
    }
    return true;
}

void Cpr::take_over(std::span<const planner_state> states) {
    std::vector<TrainId> waiting;
    // Nobody may reserve the way on which a train stands, against it.
    for (const planner_state& state : states) {
        if (state.node >= 0) ++reservations_[state.node];
    }
    for (TrainId train = 0; train < count(states); ++train) {
        const Node node = states[train].node;
        if (node < 0 || !paths_[train].empty()) continue;
        reserve_path(train, node, true);
        if (paths_[train].empty() && distances_.to(problem_.trains[train].destination)[node].reachable())
            waiting.push_back(train);
    }
    for (const planner_state& state : states) {
        if (state.node >= 0) --reservations_[state.node];
    }
    for (TrainId train : waiting) {
        const auto is_here = [&](Node node) {
            return problem_.network.resource(node) == problem_.network.resource(states[train].node);
        };
        const auto passes_here = [&](const std::deque<Node>& path) {
            return std::ranges::any_of(path, is_here);
        };
        if (count(waiting) > 1 || std::ranges::any_of(paths_, passes_here))
            refuse("take over in this step: train " + std::to_string(train) +
                   " finds no way that nobody opposes");
    }
}

void Cpr::amend(const planner_problem& given) {
    amend_but_for_ways(given);
    distances_ = distances_.amended(problem_);
    reservations_.resize(problem_.network.size());
    parents_.resize(problem_.network.size(), kNone);
}

void Cpr::instruct(Instructions instructions) {
    if (instructions != Instructions(count(paths_)))
        refuse("keep announced closures, priorities, a list as an ordering, or locks: it knows no times");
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

void Cpr::reserve_path(TrainId train, Node from, bool is_on_map) {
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
            if (!is_on_map && problem_.is_torn_up(next)) continue;
            parents_[next] = node;
            reached.push_back(next);
            open.emplace(estimate - to_go + 1 + distances[next].cells, distances[next].cells, next);
        }
    }
    for (Node node : reached) parents_[node] = kNone;
    for (Node node : paths_[train]) ++reservations_[node];
}

}  // namespace planner
