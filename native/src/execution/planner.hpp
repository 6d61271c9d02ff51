#pragma once

#include <optional>
#include <span>

#include "execution/modeller.hpp"
#include "execution/wishes.hpp"
#include "search/parallel_lns.hpp"
#include "search/prioritized_planning.hpp"
#include "timetable/retiming.hpp"

namespace planner {

/// Keeps one valid timetable and decides what search to spend on it. Not thread-safe.
class Planner {
public:
    /// All search ends soon after `closing` is set.
    Planner(Problem& problem, const planner_options& options, const std::atomic<bool>& closing);

    /// Makes the first timetable, from whatever state the trains are in, with what fits of `routes`.
    void start(const Situation& situation, std::vector<Route> routes);
    /// Goes on from a step that is not the next, or after the problem has been amended.
    void resume(const Situation& situation, const std::vector<TrainId>& edited);
    /// Call when the problem has been amended.
    void remodel() { modeller_.remodel(timetable_ ? &*timetable_ : nullptr); }
    /// Takes the state after each later step, once the timetable is up to it.
    void learn(std::span<const planner_state> states);
    /// How long the simulator should wait for search before its next step.
    [[nodiscard]] double pause(double repair_seconds) const;
    void repair(double seconds);
    void amend(const Changes& changes, std::span<const planner_state> states);
    void set_closures(std::span<const Node> nodes, std::span<const planner_state> states);
    void grant(Wishes& wishes, const Situation& situation);
    /// Takes an earlier copy of this step's timetable.
    void go_back_to(Timetable& earlier);
    [[nodiscard]] bool has_work();
    /// Searches beside the simulator: for the step's share of time, and then until `awaited` is set.
    void improve(const std::atomic<bool>& awaited);

    [[nodiscard]] Timetable& timetable() { return *timetable_; }
    /// With routes also for the trains whose planning has been put off, unless the first plan is not done
    /// yet.
    [[nodiscard]] const Timetable& complete_timetable();
    [[nodiscard]] Sipp& sipp() { return lns_.worker(0).sipp(); }
    [[nodiscard]] planner_statistics statistics();

private:
    [[nodiscard]] Budget budget(double seconds) const {
        return Budget(seconds, options_.deterministic, &closing_);
    }
    [[nodiscard]] const Tuning& tuning() const { return modeller_.tuning(); }
    [[nodiscard]] std::vector<TrainId> by_priority() const;
    /// A timetable with what fits of `routes`. Returns what is left to amend.
    [[nodiscard]] Changes restore_routes(const Situation& situation, std::vector<Route> routes);
    /// Amends it, and plans the trains that have kept nothing.
    void carry_on(const Changes& changes, const Situation& situation);
    void plan_from_nothing(const Situation& situation, const Changes& changes,
                           const std::vector<Route>& pasts, Budget& limit);
    /// The timetable must have no routes yet.
    void make_first_plan(std::span<const TrainId> under_way, std::span<const planner_state> states,
                         Budget& limit);
    /// Plans trains at home that have lost their routes: some now, and the others beside the simulator.
    void plan_displaced(std::span<const TrainId> trains);
    [[nodiscard]] double planned_arrival_share() const;
    void plan_waiting_trains(Timetable& timetable, PrioritizedPlanning& planning, Budget& budget);
    /// Plans the trains at home again with less haste, and keeps the better timetable.
    void plan_carefully(Budget& budget);
    /// Sets a piece of search against the least that it should have got.
    void note_work(const Budget& spent, double least_seconds);
    /// Mends a stale timetable's times.
    void retime(Budget& budget);
    /// Brings all trains forward into the gaps that LNS has left, unless that costs more than it gains.
    void close_gaps(Budget& budget);
    /// Takes the routes of the trains at home, so that they are admitted afresh by priority.
    void begin_admission(Budget& budget);
    [[nodiscard]] bool admission_is_due() const;
    /// Retiming, lazy planning, partial replanning and LNS, as far as each is due.
    void search(Budget& budget, int threads, double cooling_seconds = Budget::kUnlimited);

    Problem& problem_;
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
    /// Whether a round of admission is under way, and the steps that it has taken.
    bool admitting_ = false;
    int admissions_ = 0;
    Step admission_steps_ = 0;
    /// The seconds of work by which the search beside the simulator has fallen short of its least.
    double owed_seconds_ = 0;
    Step last_priced_ = 0;
    /// The first plan is not done yet.
    bool lazy_ = false;
    /// Nothing has gone wrong and nothing is expected to, so no forecast may be worse than the one before.
    bool keeps_promise_ = false;
    /// How long the simulator's last step took.
    double step_seconds_ = 0;
};

}  // namespace planner
