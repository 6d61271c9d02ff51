#include "control/engine.hpp"

#ifdef __linux__
#include <unistd.h>
#endif

#include <ranges>
#include <utility>

#include "control/first_plan.hpp"
#include "control/online_search.hpp"
#include "control/plan_changes.hpp"
#include "repair/locks.hpp"
#include "repair/repair.hpp"
#include "repair/wishes.hpp"

namespace planner {
namespace {

/// Where cores are short, as beside a local evaluator, the simulators come first. But each step waits for
/// this thread to stop, so at the lowest priority a busy machine would hold up the step as well.
void yield_to_simulator() {
#ifdef __linux__  // elsewhere this would apply to the whole process
    [[maybe_unused]] const int niceness = nice(6);
#endif
}

/// From a job that has changed nothing, so that the engine can go on.
struct Refused {
    LockError error;
};

}  // namespace

Engine::Engine(Problem problem, const planner_options& options)
    : Controller(std::move(problem)),
      searcher_(options, closing_),
      plan_(problem_, options),
      notes_(problem_.trains.size(), {kNone, 0}) {}

Engine::~Engine() {
    closing_ = true;
    awaited_ = true;
    if (job_.valid()) job_.wait();
}

bool Engine::finish_job() {
    if (phase_ == Phase::kBroken) throw std::runtime_error(failure_);
    if (!job_.valid()) return true;
    awaited_ = true;
    if (job_.wait_for(std::chrono::milliseconds(100)) != std::future_status::ready) return false;
    try {
        job_.get();
    } catch (const Refused& refused) {
        phase_ = Phase::kSimulating;
        throw refused.error;
    } catch (const std::exception& error) {
        phase_ = Phase::kBroken;
        failure_ = std::string("the planner has failed before: ") + error.what();
        throw;
    }
    return true;
}

void Engine::settle() {
    while (!finish_job()) {
    }
    if (std::vector<Action> unused(states_.size()); phase_ == Phase::kPreparing) answer(unused);
}

bool Engine::step(const Situation& situation, std::span<Action> actions) {
    const planner_options& options = searcher_.options;
    const double limit = phase_ == Phase::kBeforeStart ? options.first_step_limit : options.step_limit;
    const Budget deadline = searcher_.budget(std::max(limit - situation.spent_seconds, 0.0));
    if (!finish_job()) return false;
    // A caller that was interrupted may now ask for something else.
    if (!prepares(situation)) settle();
    if (phase_ != Phase::kPreparing) {
        deadline_ = deadline;
        observe(situation);
        phase_ = Phase::kPreparing;
        if (!finish_job()) return false;
    }
    answer(actions);
    search_on();
    return true;
}

void Engine::search_on() {
    awaited_ = false;
    if (forks_.probe || !OnlineSearch(plan_, searcher_).has_work()) return;
    launch([this] {
        yield_to_simulator();
        OnlineSearch(plan_, searcher_).search_beside_simulator(awaited_);
    });
}

bool Engine::prepares(const Situation& situation) const {
    return phase_ == Phase::kPreparing && situation.now == situation_.now && !edited_ && !torn_up_ &&
           !is_instructed_ && std::ranges::equal(situation.wishes, wished_) &&
           std::ranges::equal(std::as_bytes(situation.states), std::as_bytes(situation_.states));
}

void Engine::answer(std::span<Action> actions) {
    Timetable& timetable = plan_.timetable;
    if (searcher_.options.validate) validate_for_dispatch(timetable);
    const Step now = timetable.now(), probed = plan_.upkeep.last_probed;
    if (!timetable.needs_retiming() && (now <= probed || now >= probed + Probe::kInterval))
        forks_.probe = Probe::of(timetable, searcher_.sipp(), deadline_);
    if (forks_.probe) plan_.upkeep.last_probed = now;
    const Decision decision = decide(timetable);
    forks_.undecided = timetable.state();
    carry_out(decision, timetable);
    decided_actions_ = decision.actions;
    std::ranges::copy(decision.actions, actions.begin());
    if (forks_.probe && !forks_.probe->offer(timetable, actions)) forks_.probe.reset();
    answer_wishes(timetable, situation_, actions);
    note_caught();
    completed_.reset();
    phase_ = Phase::kSimulating;
}

void Engine::note_caught() {
    const Timetable& timetable = plan_.timetable;
    const Step now = timetable.now();
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        const Progress& progress = timetable.progress(train);
        notes_[train].caught = kNone;
        if (!plan_.problem().closures().last_beyond(now) || progress.arrived) continue;
        for (int index = std::max(progress.position, 0); index <= progress.anchor(); ++index) {
            const Node node = timetable.route(train)[index].node;
            const bool is_in_now =
                index == progress.position && plan_.problem().is_closed(node, now, now + 1);
            if (is_in_now || timetable.meets_closure(train, index)) notes_[train].caught = node;
        }
    }
}

void Engine::observe(const Situation& situation) {
    const Step now = situation.now;
    const bool is_first = phase_ == Phase::kBeforeStart;
    const Step last = is_first ? kNone : plan_.timetable.now();
    if (now == last && forks_.without_wishes) {
        plan_ = std::move(*forks_.without_wishes);
        is_instructed_ = true;
    } else if (now == last && !edited_) {  // After an edit, the timetable is restored from its routes alone.
        plan_.timetable.set_state(forks_.undecided);
    } else if (now == last + 1 && forks_.probe && !edited_) {
        std::move(*forks_.probe).conclude(plan_.timetable, situation.states);
    }
    forks_.without_wishes.reset();
    forks_.probe.reset();
    states_.assign(situation.states.begin(), situation.states.end());
    wished_.assign(situation.wishes.begin(), situation.wishes.end());
    situation_ = {now, states_, {}, wished_, situation.repair_seconds};
    if (is_first) {
        return launch([this] {
            Problem problem = problem_;
            if (torn_up_) problem.set_torn_up(*std::exchange(torn_up_, {}), situation_.now);
            plan_.timetable =
                Timetable(plan_.pricing.amended(plan_.timetable.scenario(), std::move(problem)));
            for (TrainId train :
                 start(plan_, searcher_, situation_, std::exchange(given_routes_, {}), deadline_))
                notes_[train].dropped = true;
            finish_preparing();
        });
    }
    if (edited_ || now < last || now > last + 1) {
        return launch([this] {
            // An edit that breaks a lock must leave the plan as it was.
            std::optional<Plan> before;
            if (problem_.has_locks()) before = plan_;
            try {
                resume(plan_, searcher_, situation_, edited_ ? std::optional(problem_) : std::nullopt,
                       edited_.value_or(std::vector<TrainId>()), deadline_);
            } catch (const LockError& error) {
                plan_ = std::move(*before);
                throw Refused{error};
            }
            edited_.reset();
            finish_preparing();
        });
    }
    OnlineSearch online(plan_, searcher_);
    Changes changes = online.follow(now, states_);
    // A move that had been ordered when a closure was announced may now be taken back.
    if (now == last) changes.closed = any_runs_into_closure(plan_.timetable);
    if (!online.is_behind(changes, situation.repair_seconds) && !has_news()) return;
    launch([this, changes = std::move(changes)] {
        OnlineSearch(plan_, searcher_)
            .catch_up(changes, situation_.repair_seconds, has_news() ? 1 / 3.0 : 1, deadline_);
        finish_preparing();
    });
}

bool Engine::has_news() const {
    return torn_up_ || (is_instructed_ && problem_.instructions() != plan_.problem().instructions()) ||
           wishes_are_due(plan_.timetable, situation_);
}

void Engine::finish_preparing() {
    if (torn_up_) planner::set_torn_up(plan_, searcher_, *std::exchange(torn_up_, {}), deadline_);
    if (std::exchange(is_instructed_, false))
        planner::instruct(plan_, searcher_, problem_.instructions(), deadline_);
    if (!wishes_are_due(plan_.timetable, situation_) || closing_) return;
    forks_.without_wishes = plan_;
    grant(plan_, searcher_, situation_, deadline_);
}

void Engine::start_from(std::vector<Route> routes) {
    require(phase_ == Phase::kBeforeStart, "routes can be given only before the first step");
    given_routes_ = std::move(routes);
}

void Engine::amend(const planner_problem& given) {
    settle();
    Problem amended = problem_;
    std::vector<TrainId> edited = amended.amend(given);
    for (TrainId train : edited) {
        const Route& route = plan_.timetable.route(train);
        const Train& journey = amended.trains[train];
        if (!amended.is_locked(train) || route.empty() || plan_.timetable.progress(train).arrived) continue;
        if (route[0].node != journey.start && plan_.timetable.progress(train).position == kNone)
            throw LockError(train, "its start has changed");
        if (problem_.is_target(train, route.back().node) && !amended.is_target(train, route.back().node))
            throw LockError(train, "its target has changed");
    }
    problem_ = std::move(amended);
    if (phase_ == Phase::kBeforeStart) return;
    if (edited_) edited.insert(edited.end(), edited_->begin(), edited_->end());
    edited_ = std::move(edited);
}

void Engine::set_torn_up(std::span<const Node> nodes) {
    settle();
    torn_up_.emplace(nodes.begin(), nodes.end());
}

void Engine::edit(const std::function<void(Budget&)>& change) {
    completed_.reset();
    launch([&] {
        Budget deadline = searcher_.budget(searcher_.options.step_limit);
        change(deadline);
    });
    settle();
    note_caught();
}

void Engine::instruct(Instructions instructions) {
    settle();
    require(phase_ == Phase::kBeforeStart || instructions.has_same_locks(problem_.instructions()),
            "locks cannot change during an episode");
    problem_.instruct(std::move(instructions));
    is_instructed_ = true;
    // A probe's fork must stay like the plan, and an edit may have brought new nodes.
    if (phase_ == Phase::kBeforeStart || forks_.probe || edited_) return completed_.reset();
    edit([&](Budget& deadline) { planner::instruct(plan_, searcher_, problem_.instructions(), deadline); });
}

double Engine::replan(std::span<const TrainId> trains) {
    settle();
    require(phase_ != Phase::kBeforeStart && !edited_, "there is no route to change before the first step");
    for (TrainId train : trains) {
        if (problem_.is_locked(train)) throw LockError(train, "it is to be routed again");
    }
    Cost change = 0;
    edit([&](Budget& deadline) { change = planner::replan(plan_, searcher_, trains, deadline); });
    // The forks would bring the old routes back.
    forks_.without_wishes.reset();
    forks_.probe.reset();
    return static_cast<double>(change) / kPoint;
}

const Plan& Engine::plan() {
    settle();
    require(phase_ != Phase::kBeforeStart && !edited_,
            "there is no timetable or forecast before the first step");
    if (completed_) return *completed_;
    const bool is_current = problem_.instructions() == plan_.problem().instructions();
    if (is_current && OnlineSearch(plan_, searcher_).is_complete()) return plan_;
    Plan completed = plan_;
    Searcher searcher(for_forks(searcher_.options), closing_);
    Budget unlimited = searcher.budget(Budget::kUnlimited);
    planner::instruct(completed, searcher, problem_.instructions(), unlimited);
    OnlineSearch(completed, searcher).complete();
    return completed_.emplace(std::move(completed));
}

void Engine::adopt(const Plan& fork) {
    const State& state = plan().timetable.state();
    require(fork.timetable.now() == state.now &&
                std::ranges::equal(std::as_bytes(std::span(fork.timetable.state().seen)),
                                   std::as_bytes(std::span(state.seen))),
            "that plan is from another step");
    const Upkeep upkeep = plan_.upkeep;
    plan_ = fork;
    plan_.upkeep = upkeep;
    completed_.reset();
    // The other forks would bring the old routes back.
    forks_.without_wishes.reset();
    forks_.probe.reset();
    searcher_.lns().wake();
}

planner_statistics Engine::statistics() {
    while (!finish_job()) {
    }
    planner_statistics statistics = searcher_.statistics;
    for (int index = 0; index < searcher_.search.size(); ++index) {
        statistics.moves += searcher_.search.worker(index).moves();
        statistics.improvements += searcher_.search.worker(index).improvements();
    }
    return statistics;
}

}  // namespace planner
