#include "check.hpp"
#include "planned.hpp"
#include "timetable/retiming.hpp"
#include "timetable/transaction.hpp"

using namespace planner;

namespace {

bool is_valid(const Timetable& timetable) {
    try {
        validate(timetable);
        return true;
    } catch (const std::logic_error&) {
        return false;
    }
}

}  // namespace

void bad_edits_are_noticed_and_rolled_back(int seed) {
    Random random(seed);
    Planned planned(RandomProblem(random, 3 + random.below(4), 25, seed % 2 == 1), seed);
    Timetable& timetable = planned.timetable;
    const std::vector<Route> before = timetable.routes();
    const TrainId train =
        static_cast<TrainId>(std::ranges::max_element(before, {}, &Route::size) - before.begin());
    Path damaged = before[train];
    CHECK(count(damaged) > 2);
    if (seed % 3 == 0) damaged.erase(damaged.begin() + 1);
    if (seed % 3 == 1) damaged[1].dwell = 1000;
    if (seed % 3 == 2) damaged[1].stop = 7;
    {
        Transaction outer(timetable);
        outer.status(train).paid_halts = 5;
        outer.plan_past_end(true);
        Transaction inner(timetable);
        for (TrainId other = 0; other < timetable.train_count(); ++other) inner.lift(other);
        inner.place(train, damaged);
        inner.commit();
        CHECK(!is_valid(timetable));
    }
    CHECK(is_valid(timetable) && timetable.routes() == before);
    CHECK(timetable.progress(train).paid_halts == 0 && !timetable.plans_past_end());
}

void retiming_and_lns_keep_the_timetable_valid(int seed) {
    Random random(seed);
    RandomProblem given(random, 3 + random.below(4), 25, seed % 2 == 1);
    given.set_rules(3000, false, seed % 6 == 0, false, seed % 5 < 2 ? 0.01 : 0);
    given.objective.every_halt_collides = seed % 3 == 1;
    if (seed % 4 == 1) given.rules.horizon = 70;
    Planned planned(given, seed);
    Timetable& timetable = planned.timetable;
    Lns& lns = planned.lns;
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
        // Annealing may wander off, but it comes back to the best that it has seen, and keeps its forecast.
        const Cost promised = timetable.total_penalty();
        lns.mover().keep_forecast(round % 2 == 1);
        lns.run(timetable, for_original, round == 0 ? 0 : 50);
        for (const Move& move : moves) lns.adopt(timetable, move);
        lns.mover().return_to_best(timetable);
        CHECK(timetable.total_cost() <= before + kPoint / 10);  // knock-on costs are rounded
        CHECK(round % 2 == 0 || timetable.total_penalty() <= promised);
        validate(timetable);
        Transaction delaying(timetable);
        delaying.status(random.below(25)).ready += random.below(20);
        delaying.retime_if(true);
        delaying.commit();
        Retiming().run(timetable);
        validate(timetable);
    }
}

void speculative_planning_gives_a_valid_timetable(int seed) {
    Random random(seed);
    RandomProblem given(random, 3 + random.below(4), 60, false);
    given.rules.breakdown_rate = seed % 2 == 0 ? 0.01 : 0;
    const auto scenario = plain_scenario(given);
    Timetable timetable(scenario);
    PrioritizedPlanning planning(ranked(timetable, PLANNER_ORDERING_INDEX),
                                 seed % 3 == 0 ? Shortcuts{.work = 1} : Shortcuts{});
    planning.run_speculatively(timetable, Budget(), 2 + random.below(4));
    CHECK(planning.queue().size() == 0);
    validate(timetable);
    const Timetable empty(scenario);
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
    const auto scenario = plain_scenario(given);
    Timetable timetable(scenario);
    Lns lns(seed);
    Budget budget;
    PrioritizedPlanning(ranked(timetable, PLANNER_ORDERING_INDEX)).run(timetable, lns, budget);
    // The last train would fill the loop. That is quickest, but one breakdown would stop them all.
    CHECK((timetable.arrival(kCells - 1) == 3) == (given.rules.breakdown_rate == 0));
    CHECK(timetable.arrival(kCells - 1) < kNever);
}
