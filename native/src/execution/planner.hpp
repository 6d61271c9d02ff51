#pragma once

#include <optional>
#include <span>

#include "execution/modeller.hpp"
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
    /// Takes the state after each later step, once the timetable is up to it.
    void learn(std::span<const planner_state> states);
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
    [[nodiscard]] const Tuning& tuning() const { return modeller_.tuning(); }
    [[nodiscard]] std::vector<TrainId> by_priority() const;
    /// The timetable must have every train at home.
    void make_first_plan(std::span<const planner_state> states, Budget& limit);
    [[nodiscard]] double planned_arrival_share() const;
    void plan_waiting_trains(Timetable& timetable, PrioritizedPlanning& planning, Budget& budget);
    /// Plans the trains at home again with less haste, and keeps the better timetable.
    void plan_carefully(Budget& budget);
    void improve_first_plan(Budget& budget);
    /// Mends a stale timetable's times.
    void retime(Budget& budget);
    /// Brings all trains forward into the gaps that LNS has left, unless that costs more than it gains.
    void close_gaps(Budget& budget);
    /// Takes the routes of the trains that leave home later, so that they are planned afresh by priority.
    void shelve_later_departures(Budget& budget);
    [[nodiscard]] bool shelving_is_due() const;
    /// Retiming, lazy planning, partial replanning and LNS, as far as each is due.
    void search(Budget& budget, int threads, double cooling_seconds = Budget::kUnlimited);

    planner_options options_;
    const std::atomic<bool>& closing_;
    Modeller modeller_;
    std::optional<Timetable> timetable_, trial_;
    Retiming retiming_;
    PrioritizedPlanning planning_;
    ParallelLns lns_;
    std::vector<TrainId> first_order_;
    /// The trains that the last delays held up, and that have not been replanned since.
    std::vector<TrainId> affected_;
    /// Search work to do before a retiming that only closes gaps is worth its own.
    std::int64_t work_until_retiming_ = 0;
    std::int64_t improvements_at_retiming_ = 0;
    planner_statistics statistics_{};
    /// The last step in which prioritized planning began anew, and in which the makespan was priced.
    Step last_planned_ = 0;
    /// Whether shelved trains still wait for a route, and the steps that planning them has taken.
    bool planning_shelved_ = false;
    Step shelving_steps_ = 0;
    Step last_priced_ = 0;
    /// The first plan is not done yet.
    bool lazy_ = false;
    /// Nothing has gone wrong and nothing is expected to, so no forecast may be worse than the one before.
    bool keeps_promise_ = false;
    /// How long the simulator's last step took.
    double step_seconds_ = 0;
};

}  // namespace planner
