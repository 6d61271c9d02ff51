#include "search/lns/containment.hpp"

#include "check.hpp"
#include "planned.hpp"
#include "timetable/retiming.hpp"

using namespace planner;

namespace {

Cost own_costs(const Timetable& timetable) {
    Cost sum = 0;
    for (TrainId train = 0; train < timetable.train_count(); ++train) sum += timetable.own_cost(train);
    return sum;
}

}  // namespace

void containment_costs_less_than_retiming(int seed) {
    Cost saved = 0;
    Random random(seed);
    for (int map = 0; map < 8; ++map) {
        RandomProblem given(random, 3 + random.below(4), 40, seed % 2 == 1);
        given.set_rules(3000, false, seed % 6 == 0, false, 0.01);
        given.objective.every_halt_collides = false;
        Planned planned(given, seed);
        Timetable& timetable = planned.timetable;
        Containment containment;
        Retiming retiming;
        for (int round = 0; round < 4; ++round) {
            Transaction delaying(timetable);
            delaying.status(random.below(40)).ready += 10 + random.below(40);
            delaying.retime_if(true);
            delaying.commit();
            const std::vector<Route> before = timetable.routes();
            containment.remember(timetable);
            retiming.run(timetable, {.only_delays = true});
            const Cost retimed = own_costs(timetable);
            // Without any budget it cannot search, and must still end in a valid timetable.
            Budget budget(round == 3 ? 0 : Budget::kUnlimited, true);
            const auto changed = containment.run(timetable, retiming.delayed(), planned.lns.sipp(), budget);
            validate_for_dispatch(timetable);
            CHECK(own_costs(timetable) <= retimed);
            saved += retimed - own_costs(timetable);
            for (TrainId train : retiming.delayed())
                CHECK(std::ranges::count(changed, train) > 0 || timetable.route(train) == before[train]);
        }
    }
    CHECK(saved > 0);
}

void the_queue_serves_by_step_and_rank(int) {
    Queue queue(std::vector<TrainId>{4, 2, 3});
    const Queue::Entry first = queue.pop(), second = queue.pop();
    queue.add({9, second.rank, second.train});
    queue.add({9, first.rank, first.train});
    queue.add({5, 100, 7});
    queue.put_first(std::vector<TrainId>{1, 0});
    for (auto [due, train] : {std::pair(0, 1), {0, 0}, {0, 3}, {5, 7}, {9, 4}, {9, 2}})
        CHECK(queue.due() == due && queue.pop().train == train);
    CHECK(queue.due() == kNever);
}
