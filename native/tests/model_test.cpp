#include "check.hpp"
#include "cost/distances.hpp"
#include "cost/risk.hpp"
#include "random_problem.hpp"

using namespace planner;

void corridors_give_the_cheapest_ways(int seed) {
    Random random(seed);
    RandomProblem given(random, 2, 0, false);
    // Mostly runs of consecutive nodes, as the adapters number them.
    constexpr int kNodes = 80;
    given.nodes.clear();
    std::vector<std::uint8_t> tolls;
    for (Node node = 0; node < kNodes; ++node) {
        const Node other = random.chance(0.2) ? (node + 2 + random.below(kNodes - 2)) % kNodes : kNone;
        given.nodes.push_back(
            {{other, random.chance(0.95) ? (node + 1) % kNodes : kNone, kNone}, node, kNone});
        tolls.push_back(static_cast<std::uint8_t>(random.below(1 + seed % kMaxToll)));
    }
    const Network network(given.nodes);
    const std::vector<Node> targets{random.below(kNodes), random.below(kNodes)};
    std::vector<Length> expected(kNodes, kNever), found;
    for (Node target : targets) expected[target] = 0;
    for (int round = 0; round < kNodes; ++round) {
        for (Node node = 0; node < kNodes; ++node) {
            for (Node next : network.successors(node))
                expected[node] = std::min(expected[node], expected[next] + kCellLength + tolls[next]);
        }
    }
    Corridors(network).tolled_lengths(targets, tolls, found);
    CHECK(found == expected);
}

void unpublished_breakdowns_are_learnt(int seed) {
    Random random(seed);
    constexpr int kTrains = 10;
    RandomProblem given(random, 4, kTrains, true);
    given.objective.collision = 250;
    given.objective.every_halt_collides = 1;
    const Problem problem(given.view());
    Breakdowns breakdowns(problem);
    CHECK(Risk(problem, breakdowns, {.halt = 1}).reach() == 0);
    // Stopped trains break down often and briefly; running ones for long, and only on train 0's cell.
    std::vector<planner_state> states(kTrains);
    for (Step now = 0; now < 20000; ++now) {
        for (int train = 0; train < kTrains; ++train) {
            const bool stopped = train >= kTrains / 2;
            planner_state& state = states[train];
            const double delay_chance = state.motion == PLANNER_STOPPED ? 0.1 : 0;
            if (state.broken == 0 && random.chance(train == 0 ? 0.02 : delay_chance))
                state.broken = stopped ? 3 : 30;
            state.motion = state.broken > 0 ? PLANNER_BROKEN_DOWN
                           : stopped        ? PLANNER_STOPPED
                                            : PLANNER_MOVING;
            state.broken = std::max(0, state.broken - 1);
            state.node = 4 * train;
        }
        breakdowns.observe(problem.network, now, states);
    }
    // Train 0 breaks down about 250 times, and the trains run for about 100,000 steps in all.
    CHECK(std::abs(breakdowns.rate() - 0.0025) < 0.0005);
    CHECK(breakdowns.lengths()[30] == 1);
    CHECK(breakdowns.local_factor(0) > 5 * breakdowns.local_factor(1));
    const Risk risk(problem, breakdowns, {.halt = 1, .opposing = 2});
    CHECK(risk.reach() == 30);
    CHECK(risk.between(0, 1, 0, false) > risk.between(0, 1, 29, false));
    CHECK(risk.between(0, 1, 29, false) > 0);
    CHECK(risk.between(0, 1, 9, true) == 2 * risk.between(0, 1, 9, false));
}
