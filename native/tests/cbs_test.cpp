// CBS against Dijkstra's algorithm over the places of all trains at once.
#include <map>
#include <queue>
#include <utility>

#include "check.hpp"
#include "planned.hpp"
#include "search/cbs/cbs.hpp"
#include "search/initial/orderings.hpp"
#include "search/initial/prioritized_planning.hpp"

namespace {

using namespace planner;
/// Each train's node; kNone at home, and PLANNER_ARRIVED.
using Places = std::vector<Node>;

bool is_legal(const Problem& problem, const Places& before, const Places& after) {
    const auto same = [&](Node a, Node b) {
        return a >= 0 && b >= 0 && problem.network.resource(a) == problem.network.resource(b);
    };
    for (TrainId a = 0; a < count(after); ++a) {
        for (TrainId b = 0; b < count(after); ++b) {
            const bool follows = a != b && same(after[a], before[b]);
            if (a != b && same(after[a], after[b])) return false;
            if (follows && (same(after[b], before[a]) || (problem.rules.index_order && b > a))) return false;
        }
    }
    return true;
}

/// The least sum of the trains' arrival steps. All can arrive, at speed 1.
int least_flow_time(const Scenario& scenario, int trains) {
    const Problem& problem = scenario.problem;
    const auto is_there = [&](TrainId train, Node node) {
        return node == PLANNER_ARRIVED || (node >= 0 && scenario.objective(train).is_target(node));
    };
    std::priority_queue<std::pair<int, Places>, std::vector<std::pair<int, Places>>, std::greater<>> open;
    std::map<Places, int> best;
    open.emplace(0, Places(trains, kNone));
    while (true) {
        const auto [cost, places] = open.top();
        open.pop();
        int under_way = 0;
        std::vector<Places> nexts{{}};
        for (TrainId train = 0; train < trains; ++train) {
            const Node here = places[train];
            Places choices{is_there(train, here) ? Node{PLANNER_ARRIVED} : here};
            if (here == kNone) choices.push_back(problem.trains[train].start);
            if (here >= 0 && !is_there(train, here))
                std::ranges::copy(problem.network.successors(here), std::back_inserter(choices));
            under_way += !is_there(train, here);
            for (const Places& partial : std::exchange(nexts, {})) {
                for (Node choice : choices) nexts.emplace_back(partial).push_back(choice);
            }
        }
        if (under_way == 0) return cost;
        for (const Places& next : nexts) {
            if (!is_legal(problem, places, next) || (best.contains(next) && best[next] <= cost + under_way))
                continue;
            open.emplace(best[next] = cost + under_way, next);
        }
    }
}

}  // namespace

void cbs_matches_exhaustive_search(int seed) {
    Random random(seed);
    constexpr int kTrains = 3;
    const int side = 3 + seed % 2;
    RandomProblem given(random, side, kTrains, false);
    given.rules.index_order = seed % 3 == 0;
    // Mostly the loop around the border alone, where trains meet head-on.
    const auto on_border = [&](int node) {
        return node / 4 / side % (side - 1) == 0 || node / 4 % side % (side - 1) == 0;
    };
    for (planner_node& node : given.nodes) {
        for (int32_t& next : node.successors)
            next = next >= 0 && !on_border(next) && seed % 4 > 0 ? kNone : next;
    }
    for (planner_train& train : given.trains) {
        while (!on_border(train.start)) train.start = random.below(count(given.nodes));
    }
    const auto scenario = plain_scenario(given);
    Timetable timetable(scenario);
    const std::vector<TrainId> order = ranked(timetable, PLANNER_ORDERING_LONGEST_FIRST);
    Lns lns(seed);
    Budget budget;
    PrioritizedPlanning(order).run(timetable, lns, budget);
    CHECK(improve_by_cbs(timetable, order, budget));
    int found = 0;
    for (TrainId train = 0; train < kTrains; ++train) {
        if (timetable.arrival(train) == kNever) return;  // Its target cannot be reached.
        found += timetable.arrival(train);
    }
    CHECK(found == least_flow_time(*scenario, kTrains));
}
