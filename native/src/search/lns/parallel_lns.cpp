#include "search/lns/parallel_lns.hpp"

#include "support/parallel.hpp"

namespace planner {

namespace {

/// What copying the timetable takes, in a Budget's units of work.
constexpr int kCopyWorkPerTrain = 10;
/// A round must be long against copying the timetable, and short enough for the copies to stay alike.
constexpr double kShortestRound = 0.002;
constexpr double kRoundPerTrain = 2e-5;

}  // namespace

ParallelLns::ParallelLns(int threads, std::uint64_t seed) {
    Random seeds(seed);
    for (int index = 0; index < threads; ++index) workers_.push_back(std::make_unique<Worker>(seeds.next()));
}

void ParallelLns::run(Timetable& timetable, Budget& budget, int threads, double temperature,
                      double cooling_seconds) {
    const double round = kShortestRound + kRoundPerTrain * timetable.train_count();
    const double seconds = std::max(std::min(budget.remaining(), cooling_seconds), 1e-6);
    const double start = budget.elapsed();
    while (!budget.spent()) {
        const double share = (budget.elapsed() - start) / seconds;
        const int workers = budget.remaining() < round / 2 ? 1 : threads;
        // Alone, short rounds cost nothing, and let the temperature fall smoothly.
        const double length = workers == 1 ? std::clamp(seconds / 8, 1e-4, round) : round;
        run_round(timetable, budget, workers, length, cooled(temperature, share));
        if (worker(0).converged()) break;
    }
    worker(0).mover().return_to_best(timetable);
}

void ParallelLns::run_round(Timetable& timetable, Budget& budget, int threads, double seconds,
                            double temperature) {
    for (int index = 1; index < threads; ++index) workers_[index]->copy = timetable;
    run_in_parallel(threads, [&](int index) {
        Worker& self = *workers_[index];
        self.budget = budget.slice(seconds);
        if (index == 0) return self.lns.run(timetable, self.budget, temperature);
        self.log.clear();
        self.lns.wake();
        self.lns.run(*self.copy, self.budget, temperature, &self.log);
        self.lns.mover().forget();
    });
    budget.charge(workers_[0]->budget.work());
    for (int index = 1; index < threads; ++index) {
        budget.charge(kCopyWorkPerTrain * timetable.train_count());
        for (const Move& move : workers_[index]->log) {
            worker(0).adopt(timetable, move);
            for (const Path& path : move.paths) budget.charge(count(path));
        }
    }
}

}  // namespace planner
