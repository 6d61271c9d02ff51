#pragma once

#include <functional>
#include <future>

#include "control/online_search.hpp"
#include "dispatch/mcp.hpp"
#include "repair/probing.hpp"

namespace planner {

/// Plans on a thread of its own, beside the simulator, and follows the timetable by MCP.
///
/// At most one job runs at a time, and only the job touches the plan while it does. A step stops the job,
/// reads the state, waits for a repair if one is due, decides, and starts the next job. All its waiting is
/// taken from one deadline.
class Engine final : public Controller {
public:
    Engine(Problem problem, const planner_options& options);
    ~Engine() override;

    bool step(const Situation& situation, std::span<Action> actions) override;
    const Timetable& timetable() override;
    planner_statistics statistics() override;
    void start_from(std::vector<Route> routes) override;
    void amend(const planner_problem& given) override;
    void set_closures(std::span<const Node> nodes) override;

private:
    enum class Phase { kBeforeStart, kSimulating, kPreparing, kBroken };

    void launch(std::function<void()> job) { job_ = std::async(std::launch::async, std::move(job)); }
    /// Returns false if the job needs more than a short while to end.
    bool finish_job();
    void await_job();
    /// Whether the step in preparation is the one that is asked for.
    [[nodiscard]] bool prepares(const Situation& situation) const;
    void observe(const Situation& situation);
    /// The rest of a job that prepares a step.
    void apply_closures_and_wishes();
    /// Returns whether the search may go on.
    bool decide(std::span<Action> actions);
    /// Takes back the answer for the step that is asked for again.
    void retract();

    /// The simulator has finished its step and is waiting for us.
    std::atomic<bool> awaited_ = false;
    std::atomic<bool> closing_ = false;
    Plan plan_;
    OnlineSearch online_{plan_};
    Mcp mcp_;
    Wishes wishes_;
    Probing probing_;
    Phase phase_ = Phase::kBeforeStart;
    Budget deadline_;
    /// It points into the copies below.
    Situation situation_{};
    std::vector<planner_state> states_;
    std::vector<std::uint8_t> wished_;
    /// What the next step has to take in.
    std::vector<Route> given_routes_;
    std::optional<std::vector<TrainId>> edited_;
    std::optional<std::vector<Node>> closures_;
    /// The timetable before this step's wishes, if it has any.
    std::optional<Timetable> unwished_;
    bool has_wishes_ = false;
    std::future<void> job_;
};

}  // namespace planner
