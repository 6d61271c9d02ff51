#include "execution/engine.hpp"

#include <unistd.h>

#include <utility>

#include "execution/tracking.hpp"

namespace planner {
namespace {

/// Where cores are short, as beside a local evaluator, the simulators come first. But each step waits for
/// this thread to stop, so at the lowest priority a busy machine would hold up the step as well.
void yield_to_simulator() {
#ifdef __linux__  // elsewhere this would apply to the whole process
    [[maybe_unused]] const int niceness = nice(6);
#endif
}

}  // namespace

Engine::Engine(const Problem& problem, const planner_options& options)
    : planner_(problem, options, closing_) {}

Engine::~Engine() {
    closing_ = true;
    awaited_ = true;
    if (job_.valid()) job_.wait();
}

void Engine::launch(std::function<void()> job) {
    job_ = std::async(std::launch::async, std::move(job));
}

bool Engine::finish_job() {
    if (phase_ == Phase::kBroken) throw std::runtime_error("the planner has failed before");
    if (!job_.valid()) return true;
    awaited_ = true;
    if (job_.wait_for(std::chrono::milliseconds(100)) != std::future_status::ready) return false;
    const Phase phase = std::exchange(phase_, Phase::kBroken);
    job_.get();
    phase_ = phase;
    return true;
}

bool Engine::step(Step now, std::span<const planner_state> states, std::span<Action> actions,
                  double repair_seconds) {
    if (!finish_job()) return false;
    if (phase_ != Phase::kPreparing) {
        states_.assign(states.begin(), states.end());
        observe(now, repair_seconds);
        phase_ = Phase::kPreparing;
        if (!finish_job()) return false;
    }
    mcp_.decide(planner_.timetable(), states_, actions);
    phase_ = Phase::kSimulating;
    awaited_ = false;
    if (planner_.has_work()) {
        launch([this] {
            yield_to_simulator();
            planner_.improve(awaited_);
        });
    }
    return true;
}

void Engine::observe(Step now, double repair_seconds) {
    if (phase_ == Phase::kBeforeStart) return launch([this, now] { planner_.start(now, states_); });
    require(now >= planner_.timetable().now, "time has gone backwards: a new episode needs a new planner");
    Surprises surprises = track(planner_.timetable(), now, states_);
    planner_.learn(states_);
    if (!surprises.strays.empty()) {
        launch([this, strays = std::move(surprises.strays)] { planner_.recover_strays(strays, states_); });
    } else if (const double pause = planner_.pause(surprises.breakdown ? repair_seconds : 0); pause > 0) {
        launch([this, pause] { planner_.repair(pause); });
    }
}

const Timetable& Engine::timetable() {
    while (!finish_job()) {
    }
    require(phase_ != Phase::kBeforeStart, "there is no timetable or forecast before the first step");
    return planner_.timetable();
}

planner_statistics Engine::statistics() {
    while (!finish_job()) {
    }
    return planner_.statistics();
}

}  // namespace planner
