#include "search/initial/portfolio.hpp"

#include "search/initial/orderings.hpp"
#include "support/parallel.hpp"

namespace planner {
namespace {

/// How often a run looks up to see whether another has ended the race.
constexpr double kSliceSeconds = 0.005;

struct Run {
    Timetable timetable;
    PrioritizedPlanning planning;
    Budget budget;
};

/// The cost of the routes so far, and the ideal cost of the trains still waiting.
Cost estimate(const Timetable& timetable) {
    Cost sum = 0;
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        const bool waiting = timetable.route(train).empty() && timetable.is_open(train);
        sum +=
            waiting ? std::min(ideal_cost(timetable, train), timetable.cost(train)) : timetable.cost(train);
    }
    return sum;
}

}  // namespace

void run_portfolio(Timetable& timetable, PrioritizedPlanning& planning, ParallelLns& search,
                   const std::shared_ptr<const Scenario>& searched, double lns_seconds, bool leader,
                   Budget& budget) {
    const auto orderings = timetable.tuning().orderings;
    const int threads = std::min(search.size(), count(orderings));
    // A race needs a thread for each runner; otherwise the orderings take turns.
    std::vector<Run> runs(leader ? threads : count(orderings), Run{timetable, {}, budget});
    std::atomic<bool> over = false;
    std::atomic<Cost> leader_estimate = 0;
    run_in_parallel(threads, [&](int thread) {
        Lns& lns = search.worker(thread);
        for (int index = thread; index < count(runs); index += threads) {
            Run& run = runs[index];
            const auto in_slices = [&](double seconds, const auto& unfinished, const auto& work) {
                const double end = run.budget.elapsed() + seconds;
                while (unfinished() && !over && !run.budget.spent() && run.budget.elapsed() < end) {
                    Budget slice =
                        run.budget.slice(std::min({kSliceSeconds, seconds / 8, end - run.budget.elapsed()}));
                    work(slice);
                    run.budget.charge(slice.work() + 1);
                    if (leader && index == 0) leader_estimate = estimate(run.timetable);
                }
            };
            run.planning = PrioritizedPlanning(
                at_home(run.timetable, rank_trains(timetable.scenario(), orderings[index])));
            in_slices(
                Budget::kUnlimited, [&] { return !run.planning.is_done(); },
                [&](Budget& slice) { run.planning.run(run.timetable, lns, slice); });
            if (run.planning.is_done()) run.timetable.set_scenario(searched);
            lns.wake();
            const double start = run.budget.elapsed();
            bool started = false;
            in_slices(
                lns_seconds, [&] { return !started || !lns.converged(); },
                [&](Budget& slice) {
                    started = true;
                    const double share = (run.budget.elapsed() - start) / lns_seconds;
                    lns.run(run.timetable, slice, cooled(timetable.tuning().lns.first_temperature, share));
                });
            lns.mover().return_to_best(run.timetable);
            if (leader && (index == 0 || run.timetable.total_cost() < leader_estimate)) over = true;
        }
    });
    Run& best =
        *std::ranges::min_element(runs, {}, [](const Run& run) { return run.timetable.total_cost(); });
    budget.charge(best.budget.work() - budget.work());
    timetable = std::move(best.timetable);
    planning = std::move(best.planning);
}

}  // namespace planner
