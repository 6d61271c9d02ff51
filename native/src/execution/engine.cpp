#include "execution/engine.hpp"

#ifdef __linux__
#include <unistd.h>
#endif

#include <utility>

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

Engine::Engine(Problem& problem, const planner_options& options)
    : problem_(problem), planner_(problem, options, closing_) {}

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

void Engine::await_job() {
    while (!finish_job()) {
    }
}

bool Engine::step(const Situation& situation, std::span<Action> actions) {
    if (!finish_job()) return false;
    if (phase_ != Phase::kPreparing) {
        observe(situation);
        phase_ = Phase::kPreparing;
        if (!finish_job()) return false;
    }
    Timetable& timetable = planner_.timetable();
    probing_.prepare(timetable, planner_.sipp());
    mcp_.decide(timetable, states_, actions);
    const bool probes = probing_.offer(timetable, states_, actions);
    wishes_.answer(timetable, situation_, actions);
    phase_ = Phase::kSimulating;
    awaited_ = false;
    if (!probes && planner_.has_work()) {
        launch([this] {
            yield_to_simulator();
            planner_.improve(awaited_);
        });
    }
    return true;
}

void Engine::observe(const Situation& situation) {
    const Step now = situation.now;
    const bool is_first = phase_ == Phase::kBeforeStart;
    const Step last = is_first ? kNone : planner_.timetable().now;
    if (now == last) retract();
    if (now == last + 1 && !is_first) probing_.conclude(planner_.timetable(), states_, situation.states);
    has_wishes_ = false;
    states_.assign(situation.states.begin(), situation.states.end());
    wished_.assign(situation.wishes.begin(), situation.wishes.end());
    situation_ = {now, states_, {}, wished_, situation.repair_seconds};
    if (is_first) {
        return launch([this] {
            if (closures_) problem_.set_closures(*std::exchange(closures_, {}));
            planner_.start(situation_, std::move(given_routes_));
            apply_closures_and_wishes();
        });
    }
    if (edited_ || now < last || now > last + 1) {
        return launch([this] {
            planner_.resume(situation_, std::exchange(edited_, {}).value_or(std::vector<TrainId>()));
            apply_closures_and_wishes();
        });
    }
    Changes changes = track(planner_.timetable(), now, states_);
    planner_.learn(states_);
    const double pause = planner_.pause(changes.breakdown ? situation.repair_seconds : 0);
    if (!changes.need_amending() && pause == 0 && !closures_ && !wishes_.are_due(situation_)) return;
    launch([this, pause, changes = std::move(changes)] {
        if (changes.need_amending()) planner_.amend(changes, states_);
        if (pause > 0) planner_.repair(pause);
        apply_closures_and_wishes();
    });
}

void Engine::retract() {
    probing_.retract();
    if (!has_wishes_) return mcp_.retract(planner_.timetable());
    wishes_.retract();
    planner_.go_back_to(*unwished_);
}

void Engine::apply_closures_and_wishes() {
    if (closures_) planner_.set_closures(*std::exchange(closures_, {}), states_);
    if (!wishes_.are_due(situation_) || closing_) return;
    unwished_ = planner_.timetable();
    has_wishes_ = true;
    planner_.grant(wishes_, situation_);
}

void Engine::start_from(std::vector<Route> routes) {
    require(phase_ == Phase::kBeforeStart, "routes can be given only before the first step");
    given_routes_ = std::move(routes);
}

void Engine::amend(const planner_problem& given) {
    await_job();
    std::vector<TrainId> edited = problem_.amend(given);
    planner_.remodel();
    if (phase_ == Phase::kBeforeStart) return;
    if (edited_) edited.insert(edited.end(), edited_->begin(), edited_->end());
    edited_ = std::move(edited);
}

void Engine::set_closures(std::span<const Node> nodes) {
    await_job();
    for (Node node : nodes) require(problem_.network.contains(node), "a closed node is no node");
    closures_.emplace(nodes.begin(), nodes.end());
}

const Timetable& Engine::timetable() {
    await_job();
    require(phase_ != Phase::kBeforeStart && !edited_,
            "there is no timetable or forecast before the first step");
    return planner_.complete_timetable();
}

planner_statistics Engine::statistics() {
    await_job();
    return planner_.statistics();
}

}  // namespace planner
