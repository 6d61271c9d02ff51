#include "check.hpp"
#include "random_problem.hpp"
#include "search/lns.hpp"
#include "search/orderings.hpp"
#include "search/prioritized_planning.hpp"
#include "timetable/retiming.hpp"

namespace {

using namespace planner;

/// Every route is drivable, and fits among the others when all are put into an empty timetable.
void check_valid(const Timetable& timetable) {
    Timetable rebuilt(*timetable.model);
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        const Route& route = timetable.routes[train];
        CHECK(route.empty() || route[0].enter >= timetable.progress[train].ready);
        for (int index = 0; index + 1 < count(route); ++index) {
            CHECK(route[index + 1].enter >=
                  route[index].enter + route[index].dwell + (route[index].stop != kNone));
            CHECK(std::ranges::count(timetable.problem().network.successors(route[index].node),
                                     route[index + 1].node) == 1);
        }
        CHECK(rebuilt.fits(train, route));
        rebuilt.place(train, route);
    }
    for (int resource = 0; resource < count(timetable.occupancy); ++resource) {
        const Occupancy& kept = timetable.occupancy[resource];
        const Occupancy& fresh = rebuilt.occupancy[resource];
        CHECK(kept.size() == fresh.size());
        for (int at = 0; at < kept.size(); ++at) {
            CHECK(kept[at].train == fresh[at].train && kept[at].enter == fresh[at].enter &&
                  kept[at].leave == fresh[at].leave);
        }
    }
}

}  // namespace

void retiming_and_lns_keep_the_timetable_valid(int seed) {
    Random random(seed);
    RandomProblem given(random, 3 + random.below(4), 25, seed % 2 == 1);
    given.set_rules(3000, false, seed % 6 == 0, false, seed % 5 < 2 ? 0.01 : 0);
    given.objective.every_halt_collides = seed % 3 == 1;
    if (seed % 4 == 1) given.rules.horizon = 70;
    const Problem problem(given.view());
    Distances distances(problem);
    distances.set_traffic({std::vector<std::uint8_t>(problem.network.size(), 2),
                           std::vector<float>(problem.network.size(), 0.01F)});
    Model model(problem, distances, choose_tuning(problem, given.rules.breakdown_rate));
    model.risk = Risk(problem, Breakdowns(problem), model.tuning.risk);
    Timetable timetable(model);
    Lns lns(seed);
    PrioritizedPlanning planning;
    Budget unlimited;
    planning.reset(prioritize(timetable, static_cast<planner_ordering>(seed % 8)));
    planning.run(timetable, lns.sipp(), unlimited);
    for (int round = 0; round < 4; ++round) {
        // Moves found on a copy are offered to a timetable that has changed since.
        Timetable copy = timetable;
        std::vector<Move> moves;
        const Cost before = timetable.total_cost();
        Budget for_copy(0.001, true);
        Budget for_original(0.001, true);
        lns.wake();
        lns.run(copy, for_copy, 0, &moves);
        lns.mover().forget();
        // Annealing may wander off, but it comes back to the best that it has seen, and keeps a promise.
        const Cost promised = timetable.total_charge();
        lns.mover().keep_promise(round % 2 == 1);
        lns.run(timetable, for_original, round == 0 ? 0 : 50);
        for (const Move& move : moves) lns.adopt(timetable, move);
        lns.mover().return_to_best(timetable);
        CHECK(timetable.total_cost() <= before + kPoint / 10);  // exposures are rounded
        CHECK(round % 2 == 0 || timetable.total_charge() <= promised);
        check_valid(timetable);
        timetable.progress[random.below(25)].ready += random.below(20);
        Retiming().run(timetable);
        check_valid(timetable);
    }
}

void speculative_planning_gives_a_valid_timetable(int seed) {
    Random random(seed);
    RandomProblem given(random, 3 + random.below(4), 60, false);
    given.rules.breakdown_rate = seed % 2 == 0 ? 0.01 : 0;
    const Problem problem(given.view());
    const Distances distances(problem);
    const Model model(problem, distances, choose_tuning(problem, given.rules.breakdown_rate));
    Timetable timetable(model);
    PrioritizedPlanning planning;
    planning.reset(prioritize(timetable, PLANNER_ORDERING_INDEX), seed % 3 == 0 ? Haste{20, 80, 2} : Haste{});
    planning.run_speculatively(timetable, Budget(), 2 + random.below(4));
    CHECK(planning.waiting() == 0);
    check_valid(timetable);
    const Timetable empty(model);
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        const bool can_arrive = empty.is_open(train) && ideal_cost(empty, train) < empty.cost(train);
        CHECK((timetable.arrival(train) < kNever) == can_arrive);
    }
}

void rings_are_refused_amid_breakdowns(int seed) {
    constexpr int kCells = 30;
    Random random(seed);
    RandomProblem given(random, 2, 0, false);
    given.rules.breakdown_rate = seed % 2 == 0 ? 0 : 1 / 250.0;
    given.nodes.clear();
    for (int cell = 0; cell < kCells; ++cell) {
        given.nodes.push_back({{kNone, (cell + 1) % kCells, kNone}, cell, kNone});
        given.places.push_back((cell + 2) % kCells);
        given.trains.push_back({cell, 1, 1, 1, PLANNER_MAX_STEPS, {cell, 1}, {0, 0}, 0});
    }
    const Problem problem(given.view());
    const Distances distances(problem);
    const Model model(problem, distances, choose_tuning(problem, given.rules.breakdown_rate));
    Timetable timetable(model);
    Sipp sipp;
    Budget budget;
    PrioritizedPlanning planning;
    planning.reset(prioritize(timetable, PLANNER_ORDERING_INDEX));
    planning.run(timetable, sipp, budget);
    // The last train would fill the loop. That is quickest, but one breakdown would stop them all.
    CHECK((timetable.arrival(kCells - 1) == 3) == (given.rules.breakdown_rate == 0));
    CHECK(timetable.arrival(kCells - 1) < kNever);
}
