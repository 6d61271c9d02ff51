#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "search/lns/lns.hpp"

namespace planner {

/// The temperature of simulated annealing after this share of its time. The last moves only gain.
[[nodiscard]] inline double cooled(double temperature, double share) {
    return temperature * std::max(0.0, 1 - 1.1 * share);
}

/// LNS on several threads, in rounds. The first thread works on the timetable itself and the others on
/// copies. After each round their moves are checked against the timetable, and adopted if they hold.
class ParallelLns {
public:
    ParallelLns(int threads, std::uint64_t seed);

    /// Simulated annealing: the temperature falls to zero in `cooling_seconds`, or by the budget's end.
    void run(Timetable& timetable, Budget& budget, int threads, double temperature,
             double cooling_seconds = Budget::kUnlimited);

    /// So that searches which begin anew in each step do not all make the same moves.
    void reseed(std::uint64_t seed) { *this = ParallelLns(size(), seed); }

    [[nodiscard]] Lns& worker(int index) { return workers_[index]->lns; }
    [[nodiscard]] int size() const { return count(workers_); }

private:
    struct Worker {
        explicit Worker(std::uint64_t seed) : lns(seed) {}

        Lns lns;
        std::optional<Timetable> copy;
        std::vector<Move> log;
        Budget budget;
    };

    void run_round(Timetable& timetable, Budget& budget, int threads, double seconds, double temperature);

    std::vector<std::unique_ptr<Worker>> workers_;
};

}  // namespace planner
