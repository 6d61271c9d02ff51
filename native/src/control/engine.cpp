#include "control/engine.hpp"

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

Engine::Engine(Problem problem, const planner_options& options)
    : Controller(std::move(problem)), plan_(problem_, options, closing_) {}

Engine::~Engine() {
    closing_ = true;
    awaited_ = true;
    if (job_.valid()) job_.wait();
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
    const Budget deadline = plan_.budget(phase_ == Phase::kBeforeStart ? plan_.options.first_step_limit
                                                                       : plan_.options.step_limit);
    if (!finish_job()) return false;
    // A caller that was interrupted may now ask for something else. Its first question gets an answer that is
    // not used.
    if (phase_ == Phase::kPreparing && !prepares(situation)) decide(actions);
    if (phase_ != Phase::kPreparing) {
        deadline_ = deadline;
        observe(situation);
        phase_ = Phase::kPreparing;
        if (!finish_job()) return false;
    }
    const bool may_search = decide(actions);
    awaited_ = false;
    if (may_search && online_.has_work()) {
        launch([this] {
            yield_to_simulator();
            online_.search_beside_simulator(awaited_);
        });
    }
    return true;
}

bool Engine::prepares(const Situation& situation) const {
    return situation.now == situation_.now && !edited_ && !closures_ &&
           std::ranges::equal(situation.wishes, wished_) &&
           std::ranges::equal(std::as_bytes(situation.states), std::as_bytes(situation_.states));
}

bool Engine::decide(std::span<Action> actions) {
    Timetable& timetable = plan_.timetable;
    if (plan_.options.validate) validate_for_dispatch(timetable);
    probing_.prepare(timetable, plan_.lns().sipp(), deadline_);
    mcp_.decide(timetable, states_, actions);
    const bool probes = probing_.offer(timetable, states_, actions);
    wishes_.answer(timetable, situation_, actions);
    phase_ = Phase::kSimulating;
    return !probes;
}

void Engine::observe(const Situation& situation) {
    const Step now = situation.now;
    const bool is_first = phase_ == Phase::kBeforeStart;
    const Step last = is_first ? kNone : plan_.timetable.now();
    // After an edit, the timetable is restored from its routes alone.
    if (now == last && (has_wishes_ || !edited_)) retract();
    if (now == last + 1 && !edited_) probing_.conclude(plan_.timetable, states_, situation.states);
    probing_.retract();
    has_wishes_ = false;
    states_.assign(situation.states.begin(), situation.states.end());
    wished_.assign(situation.wishes.begin(), situation.wishes.end());
    situation_ = {now, states_, {}, wished_, situation.repair_seconds};
    if (is_first) {
        return launch([this] {
            if (closures_) problem_.set_closures(*std::exchange(closures_, {}));
            start(plan_, situation_, std::move(given_routes_), deadline_);
            apply_closures_and_wishes();
        });
    }
    if (edited_ || now < last || now > last + 1) {
        online_.resume_at(now);
        return launch([this] {
            resume(plan_, situation_, std::exchange(edited_, {}).value_or(std::vector<TrainId>()), deadline_);
            apply_closures_and_wishes();
        });
    }
    Changes changes = track(plan_.timetable, now, states_);
    online_.learn(states_);
    const double pause = online_.pause(changes.breakdown ? situation.repair_seconds : 0);
    const bool has_more = closures_ || wishes_.are_due(situation_);
    if (!changes.need_repair() && pause == 0 && !has_more) return;
    launch([this, pause, has_more, changes = std::move(changes)] {
        if (changes.need_repair()) repair(plan_, changes, states_, deadline_);
        if (pause > 0 && !deadline_.spent()) {
            Slice budget(deadline_, std::min(pause, deadline_.remaining() / (has_more ? 3 : 1)));
            online_.search_while_awaited(budget);
        }
        apply_closures_and_wishes();
    });
}

void Engine::retract() {
    if (!has_wishes_) return mcp_.retract(plan_.timetable);
    wishes_.retract();
    std::swap(plan_.timetable, *unwished_);
    plan_.planning.reset(plan_.by_priority(), plan_.tuning().thorough);
}

void Engine::apply_closures_and_wishes() {
    if (closures_) planner::set_closures(plan_, problem_, *std::exchange(closures_, {}), states_, deadline_);
    if (!wishes_.are_due(situation_) || closing_) return;
    unwished_ = plan_.timetable;
    has_wishes_ = true;
    grant(plan_, wishes_, situation_, deadline_);
}

void Engine::start_from(std::vector<Route> routes) {
    require(phase_ == Phase::kBeforeStart, "routes can be given only before the first step");
    given_routes_ = std::move(routes);
}

void Engine::amend(const planner_problem& given) {
    await_job();
    if (phase_ == Phase::kPreparing) {  // The caller was interrupted, and will not ask the same again.
        std::vector<Action> unused(states_.size());
        decide(unused);
    }
    std::vector<TrainId> edited = problem_.amend(given);
    plan_.pricing.remodel();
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
    return online_.complete_timetable();
}

planner_statistics Engine::statistics() {
    await_job();
    planner_statistics statistics = plan_.statistics;
    for (int index = 0; index < plan_.search.size(); ++index) {
        statistics.moves += plan_.search.worker(index).moves();
        statistics.improvements += plan_.search.worker(index).improvements();
    }
    return statistics;
}

}  // namespace planner
