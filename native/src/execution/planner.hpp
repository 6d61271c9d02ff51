#pragma once

#include <optional>
#include <span>

#include "search/parallel_lns.hpp"
#include "search/prioritized_planning.hpp"
#include "timetable/retiming.hpp"

namespace planner {

/// Keeps one valid timetable and decides what search to spend on it. Not thread-safe.
class Planner {
public:
    /// All search ends soon after `closing` is set.
    Planner(const Problem& problem, const planner_options& options, const std::atomic<bool>& closing);

    /// Makes the first timetable, from whatever state the trains are in.
    void start(Step now, std::span<const planner_state> states);
    /// How long the simulator should wait for search before its next step.
    [[nodiscard]] double pause(double repair_seconds) const;
    void repair(double seconds);
    void recover_strays(std::span<const TrainId> strays, std::span<const planner_state> states);
    [[nodiscard]] bool has_work();
    /// Searches beside the simulator: for the step's share of time, and then until `awaited` is set.
    void improve(const std::atomic<bool>& awaited);

    [[nodiscard]] Timetable& timetable() { return *timetable_; }
    [[nodiscard]] planner_statistics statistics();

private:
    [[nodiscard]] Budget budget(double seconds) const {
        return Budget(seconds, options_.deterministic, &closing_);
    }
    void plan_from_scratch(const std::vector<std::uint8_t>& tolls, Step now,
                           std::span<const planner_state> states, Budget& limit);
    void plan_waiting_trains(Timetable& timetable, PrioritizedPlanning& planning, Budget& budget);
    /// Plans the trains at home again without haste, and keeps the better timetable.
    void plan_carefully(Budget& budget);
    [[nodiscard]] double planned_arrival_share() const;
    void retime(Budget& budget);
    /// Takes the routes of the trains that leave home later, so that they are planned afresh by priority.
    void shelve_later_departures(Budget& budget);
    /// Retiming, lazy planning, partial replanning and LNS, as far as each is due.
    void search(Budget& budget, int threads, double cooling_seconds = Budget::kUnlimited);

    const Problem& problem_;
    planner_options options_;
    Tuning tuning_;
    const std::atomic<bool>& closing_;
    std::optional<Model> model_;
    std::optional<Timetable> timetable_;
    Retiming retiming_;
    PrioritizedPlanning planning_;
    ParallelLns lns_;
    /// The trains that the last delays held up, and that have not been replanned since.
    std::vector<TrainId> affected_;
    /// Search work to do before a retiming that only closes gaps is worth its own.
    std::int64_t work_until_retiming_ = 0;
    std::int64_t improvements_at_retiming_ = 0;
    planner_statistics statistics_{};
    /// The last step in which trains were waiting for prioritized planning.
    Step last_planned_ = 0;
    /// How long the simulator's last step took.
    double step_seconds_ = 0;
};

}  // namespace planner
