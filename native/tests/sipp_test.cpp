// SIPP against a plain A* over (node, step), which knows only the other trains' positions.
#include <map>
#include <queue>
#include <set>

#include "check.hpp"
#include "random_problem.hpp"
#include "search/path/sipp.hpp"
#include "timetable/transaction.hpp"

namespace {

using namespace planner;

class SpaceTimeSearch {
public:
    SpaceTimeSearch(const Timetable& timetable, TrainId id) : problem_(timetable.problem()), id_(id) {
        for (TrainId other = 0; other < timetable.train_count(); ++other) {
            const Route& route = timetable.route(other);
            for (int index = 0; index < count(route); ++index) {
                const Step leave = index + 1 < count(route) ? route[index + 1].enter : route[index].enter + 1;
                for (Step step = route[index].enter; step < leave; ++step) {
                    CHECK(occupants_
                              .emplace(std::pair(step, problem_.network.resource(route[index].node)), other)
                              .second);
                }
            }
        }
    }

    [[nodiscard]] Step earliest_arrival(const Objective& objective) const {
        const Train& train = problem_.trains[id_];
        if (!objective.to_target(train.start).reachable()) return kNever;
        using State = std::tuple<Step, Step, Node, int>;  // estimate, step, node, steps spent there
        std::priority_queue<State, std::vector<State>, std::greater<>> open;
        std::set<State> seen;
        const auto offer = [&](Step step, Node from, Node node, int spent) {
            const Distance& distance = objective.to_target(node == kNone ? train.start : node);
            const State state{step + distance.cells, step, node, std::min(spent, train.speed.denominator)};
            if (distance.reachable() && is_free(step, from, node) && seen.insert(state).second)
                open.push(state);
        };
        offer(train.earliest_entry - 1, kNone, kNone, 0);
        while (true) {
            const auto [estimate, step, node, spent] = open.top();
            open.pop();
            if (node != kNone && objective.is_target(node) && is_free(step + 1, node, kNone)) return step;
            if (node != kNone && objective.is_target(node)) continue;
            offer(step + 1, node, node, spent + 1);
            if (node == kNone) offer(step + 1, kNone, train.start, 1);
            if (node == kNone || spent < train.speed.denominator) continue;
            for (Node next : problem_.network.successors(node)) offer(step + 1, node, next, 1);
        }
    }

private:
    [[nodiscard]] TrainId occupant(Step step, Node node) const {
        if (node == kNone) return kNone;
        const auto found = occupants_.find({step, problem_.network.resource(node)});
        return found == occupants_.end() ? kNone : found->second;
    }

    [[nodiscard]] bool is_free(Step step, Node from, Node to) const {
        if (occupant(step, to) != kNone) return false;
        if (to != kNone && problem_.is_closed(to, step, step + 1)) return false;
        if (from == to) return true;
        const TrainId ahead = occupant(step - 1, to);
        const TrainId behind = occupant(step, from);
        if (ahead != kNone && ahead == behind) return false;
        return !problem_.rules.index_order ||
               ((ahead == kNone || ahead < id_) && (behind == kNone || behind > id_));
    }

    const Problem& problem_;
    TrainId id_;
    std::map<std::pair<Step, Resource>, TrainId> occupants_;
};

}  // namespace

void sipp_matches_space_time_search(int seed) {
    Random random(seed);
    RandomProblem given(random, 3 + random.below(4), 16, false);
    given.rules.index_order = seed % 3 == 0;
    for (planner_train& train : given.trains) {
        train.speed_denominator = 1 + random.below(1 + seed % 4);
        train.earliest_entry = 1 + random.below(6);
    }
    Problem problem(given.view());
    std::vector<planner_closure> closures;
    while (seed % 2 == 1 && random.chance(0.9)) {
        const Step start = 1 + random.below(30);
        closures.push_back({random.below(count(given.nodes)), start, start + random.below(12), 0});
    }
    problem.instruct({{closures.data(), nullptr, count(closures), 0}, problem.network, count(given.trains)});
    const auto scenario = Scenario::of(std::move(problem));
    Timetable timetable(scenario);
    std::vector<TrainId> order;
    for (TrainId train = 0; train < timetable.train_count(); ++train) order.push_back(train);
    random.shuffle(order);
    Sipp sipp;
    Budget budget;
    Path path;
    for (TrainId train : order) {
        const Step expected = SpaceTimeSearch(timetable, train).earliest_arrival(scenario->objective(train));
        CHECK(sipp.search(timetable, train, {}, budget, path));
        CHECK(timetable.fits(train, path));
        Transaction transaction(timetable);
        transaction.place(train, path);
        transaction.commit();
        CHECK(timetable.arrival(train) == expected);
    }
}
