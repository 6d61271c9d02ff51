#pragma once

#include "control/plan.hpp"

namespace planner {

/// A copy of an engine's plan, with the step under way decided. It can be changed and played forward, and
/// needs nothing of the engine. All its search is by counted work, so its answers depend on no clock.
class Fork {
public:
    /// `actions` are those for the step under way.
    Fork(Plan plan, std::vector<Action> actions, const planner_options& options);
    /// The same but for the timetable.
    Fork(const Fork& other, Timetable timetable);

    [[nodiscard]] const Plan& plan() const { return plan_; }
    [[nodiscard]] const Problem& problem() const { return plan_.problem(); }

    void instruct(const Instructions& instructions);
    /// In every future, the train stands for so many steps after the one under way.
    void hold(TrainId train, Step steps);

    /// One future: the timetable as it is at the episode's end, in the core's simulator. Breakdowns come at
    /// the published rate, and depend on the seed alone. Each gets a quick repair. Any number of threads may
    /// play at once.
    [[nodiscard]] Timetable play(std::uint64_t seed, planner_delays delays) const;
    /// Ends all play soon, with results that mean nothing. Any thread may call it.
    void cancel() { is_cancelled_ = true; }

private:
    void apply_holds(Plan& plan, Searcher& searcher) const;

    Plan plan_;
    std::vector<Action> actions_;
    planner_options options_;
    /// It stays as the plan is changed, so that paired futures get the same search.
    double repair_seconds_;
    /// Each with its last step.
    std::vector<std::pair<TrainId, Step>> holds_;
    std::atomic<bool> is_cancelled_ = false;
};

}  // namespace planner
