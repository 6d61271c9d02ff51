#include "search/initial/restarts.hpp"

#include "search/initial/prioritized_planning.hpp"
#include "support/parallel.hpp"
#include "timetable/transaction.hpp"

namespace planner {
namespace {

/// Among so many trains, a start needs twice as long for each as among few.
constexpr double kDoublingTrains = 150;

/// One thread's starts.
struct Starter {
    Timetable timetable;
    Random random;
    ParallelLns search;
    Budget budget;
    bool is_complete = false;

    void start(std::span<const TrainId> trains) {
        std::vector<double> keys(timetable.train_count());
        for (int rank = 0; rank < count(trains); ++rank)
            keys[trains[rank]] = rank + count(trains) * random.unit();
        lift_all(timetable, trains);
        std::vector<TrainId> order(trains.begin(), trains.end());
        std::ranges::stable_sort(order, {}, [&](TrainId train) { return keys[train]; });
        PrioritizedPlanning planning(order);
        planning.run(timetable, search.worker(0), budget);
        is_complete = planning.is_done();
        search.worker(0).wake(trains);
        search.run(timetable, budget, 1, timetable.tuning().lns.first_temperature);
    }
};

/// The rounds of restarts that leave each, and the first search, long enough.
int affordable_rounds(const RestartTuning& tuning, int trains, double seconds) {
    const double searches =
        seconds / (tuning.least_seconds * std::max(trains, 1) * (1 + trains / kDoublingTrains));
    return static_cast<int>(std::clamp<double>(searches - 1, 0, tuning.most_rounds));
}

}  // namespace

void anneal_with_restarts(Timetable& timetable, std::span<const TrainId> trains, ParallelLns& search,
                          std::uint64_t seed, Budget& budget) {
    const RestartTuning& tuning = timetable.tuning().restarts;
    const int rounds = affordable_rounds(tuning, count(trains), budget.remaining());
    Budget first = budget.slice(budget.remaining() / (rounds + 1));
    search.worker(0).wake();
    search.run(timetable, first, search.size(), timetable.tuning().lns.first_temperature);
    budget.charge(first.work());
    Random seeds(seed);
    std::vector<Starter> starters;
    while (rounds > 0 && count(starters) < search.size())
        starters.push_back({timetable, Random(seeds.next()), ParallelLns(1, seeds.next()), budget});
    int agreeing = 0;
    for (int left = rounds; left > 0 && agreeing < tuning.agreement && !budget.spent(); --left) {
        run_in_parallel(count(starters), [&](int thread) {
            starters[thread].budget = budget.slice(budget.remaining() / left);
            starters[thread].start(trains);
        });
        budget.charge(starters[0].budget.work());
        for (const Starter& starter : starters) {
            const Cost gain = timetable.total_cost() - starter.timetable.total_cost();
            if (!starter.is_complete) continue;
            if (std::abs(gain) < kPoint / 2) ++agreeing;
            if (gain >= kPoint / 2) agreeing = 0;
            if (gain <= 0) continue;
            timetable = starter.timetable;
            search.worker(0).wake(trains);
        }
    }
}

}  // namespace planner
