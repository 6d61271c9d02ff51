#pragma once

#include "control/plan.hpp"

namespace planner {

/// Decides what search to spend on a Plan during the episode: retiming, lazy planning (Li et al., ICAPS 2021,
/// section 4.4), rolling admission, partial replanning and LNS.
class OnlineSearch {
public:
    explicit OnlineSearch(Plan& plan) : plan_(plan), allowance_(plan.options.background_seconds) {}

    /// The episode goes on from another step than the next.
    void resume_at(Step now) { last_planned_ = last_priced_ = now; }
    /// Takes the state after each later step, once the timetable is up to it.
    void learn(std::span<const planner_state> states);
    /// How long the simulator should wait for search before its next step.
    [[nodiscard]] double pause(double repair_seconds) const;
    void search_while_awaited(Budget& budget);
    [[nodiscard]] bool has_work() const;
    /// Searches for the step's share of time, and then until `awaited` is set.
    void search_beside_simulator(const std::atomic<bool>& awaited);
    /// With routes also for the trains whose planning has been put off, unless the first plan is not done
    /// yet.
    [[nodiscard]] const Timetable& complete_timetable();

private:
    /// LNS takes its work from `allowance` as well.
    void search(Budget& budget, double& allowance, int threads, double cooling_seconds = Budget::kUnlimited);
    /// Sets a piece of search against the least that it should have got.
    void note_work(const Budget& spent, double least_seconds);
    void retime(Budget& budget);
    /// Brings all trains forward into the gaps that LNS has left, unless that costs more than it gains.
    void close_gaps(Budget& budget);
    /// Takes the routes of the trains at home, so that they are admitted afresh by priority.
    void begin_admission(Budget& budget);
    [[nodiscard]] bool admission_is_due() const;

    Plan& plan_;
    /// The seconds of work that LNS may still do beside the simulator.
    double allowance_;
    std::optional<Timetable> copy_;
    /// The trains that the last delays held up, and that have not been replanned since.
    std::vector<TrainId> affected_;
    /// Search work to do before a retiming that only closes gaps is worth its own.
    std::int64_t work_until_retiming_ = 0;
    std::int64_t improvements_at_retiming_ = 0;
    /// The last step in which prioritized planning began anew, and in which the makespan was priced.
    Step last_planned_ = 0, last_priced_ = 0;
    /// Whether a round of admission is under way, how many have begun, and the steps that the last has taken.
    bool admitting_ = false;
    int admissions_ = 0;
    Step admission_steps_ = 0;
    /// The seconds of work by which the search beside the simulator has fallen short of its least.
    double owed_seconds_ = 0;
    /// How long the simulator's last step took.
    double step_seconds_ = 0;
};

}  // namespace planner
