#pragma once

#include <functional>
#include <future>
#include <memory>

#include "execution/controller.hpp"
#include "execution/mcp.hpp"
#include "execution/planner.hpp"

namespace planner {

/// Runs the planner on a thread of its own, beside the simulator, and follows its timetable by MCP.
///
/// At most one job runs at a time, and only the job touches the planner while it does. A step stops
/// the job, reads the state, waits for a repair if one is due, decides, and starts the next job.
class Engine final : public Controller {
public:
    Engine(const Problem& problem, const planner_options& options);
    ~Engine() override;

    bool step(Step now, std::span<const planner_state> states, std::span<Action> actions,
              double repair_seconds) override;
    const Timetable& timetable() override;
    planner_statistics statistics() override;

private:
    enum class Phase { kBeforeStart, kSimulating, kPreparing, kBroken };

    void launch(std::function<void()> job);
    /// Returns false if the job needs more than a short while to end.
    bool finish_job();
    void observe(Step now, double repair_seconds);

    Planner planner_;
    Mcp mcp_;
    Phase phase_ = Phase::kBeforeStart;
    std::vector<planner_state> states_;
    /// The simulator has finished its step and is waiting for us.
    std::atomic<bool> awaited_ = false;
    std::atomic<bool> closing_ = false;
    std::future<void> job_;
};

}  // namespace planner
