#pragma once

#include <functional>
#include <future>

#include "control/plan.hpp"
#include "dispatch/controller.hpp"
#include "repair/probing.hpp"

namespace planner {

/// Runs a Plan beside the simulator. It owns the threads and the deadlines.
///
/// At most one job runs at a time, and only the job touches the plan while it does. A step stops the job,
/// reads the state, waits for a repair if one is due, decides, and starts the next job. All its waiting is
/// taken from one deadline.
class Engine final : public Controller {
public:
    Engine(Problem problem, const planner_options& options);
    ~Engine() override;

    bool step(const Situation& situation, std::span<Action> actions) override;
    const Timetable& timetable() override { return plan().timetable; }
    planner_statistics statistics() override;
    void start_from(std::vector<Route> routes) override;
    void amend(const planner_problem& given) override;
    void set_torn_up(std::span<const Node> nodes) override;
    void instruct(Instructions instructions) override;
    double replan(std::span<const TrainId> trains) override;
    void write_notes(std::span<planner_note> notes) const override {
        std::ranges::copy(notes_, notes.begin());
    }

    /// The plan, with a route for every train that will get one. It is valid until the next call.
    [[nodiscard]] const Plan& plan();
    /// What it has decided for the step under way.
    [[nodiscard]] const std::vector<Action>& decided_actions() const { return decided_actions_; }
    [[nodiscard]] const planner_options& options() const { return searcher_.options; }
    /// Goes on with a fork of `plan()` from this step, in which only routes differ.
    void adopt(const Plan& fork);

private:
    enum class Phase { kBeforeStart, kSimulating, kPreparing, kBroken };

    /// What the plan may go on from, in place of the answer that has been given for the step under way.
    struct Forks {
        /// If the step is asked for again: the state before the decision, and the plan before any wishes.
        State undecided;
        std::optional<Plan> without_wishes;
        /// If a held train obeys.
        std::optional<Probe> probe;
    };

    [[nodiscard]] std::string name() const override { return "this planner"; }
    void launch(std::function<void()> job) { job_ = std::async(std::launch::async, std::move(job)); }
    /// Returns false if the job needs more than a short while to end.
    bool finish_job();
    /// Also gives a step that was interrupted an answer, which is not used.
    void settle();
    /// Changes the plan between two steps.
    void edit(const std::function<void(Budget&)>& change);
    /// Whether the step in preparation is the one that is asked for.
    [[nodiscard]] bool prepares(const Situation& situation) const;
    void observe(const Situation& situation);
    /// Whether `finish_preparing` has anything to do.
    [[nodiscard]] bool has_news() const;
    /// The rest of a job that prepares a step: closures, instructions and wishes.
    void finish_preparing();
    void answer(std::span<Action> actions);
    void note_caught();
    void search_on();

    /// The simulator has finished its step and is waiting for us.
    std::atomic<bool> awaited_ = false;
    std::atomic<bool> closing_ = false;
    Searcher searcher_;
    Plan plan_;
    Forks forks_;
    /// For queries, a fork of the plan that is complete. It lasts until the plan changes.
    std::optional<Plan> completed_;
    Phase phase_ = Phase::kBeforeStart;
    std::string failure_;
    Budget deadline_;
    /// It points into the copies below.
    Situation situation_{};
    std::vector<planner_state> states_;
    std::vector<std::uint8_t> wished_;
    std::vector<Action> decided_actions_;
    std::vector<planner_note> notes_;
    /// What the next step has to take in. `problem_` has the latest journeys and instructions.
    std::vector<Route> given_routes_;
    std::optional<std::vector<TrainId>> edited_;
    std::optional<std::vector<Node>> torn_up_;
    bool is_instructed_ = false;
    std::future<void> job_;
};

}  // namespace planner
