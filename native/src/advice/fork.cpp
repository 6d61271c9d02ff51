#include "advice/fork.hpp"

#include "control/online_search.hpp"
#include "control/plan_changes.hpp"
#include "dispatch/mcp.hpp"
#include "simulation/simulator.hpp"
#include "timetable/transaction.hpp"

namespace planner {
namespace {

/// The repairs of one future share so many seconds of search for each train, but none gets more than a real
/// one.
constexpr double kSecondsPerTrain = 4e-4;
constexpr double kLongestRepair = 4e-3;

double quick_repair_seconds(const Timetable& timetable) {
    double steps_on_map = 0;
    for (const Route& route : timetable.routes()) {
        if (route.empty()) continue;
        const Step last = std::min(route.back().enter, timetable.problem().rules.horizon);
        steps_on_map += std::max(last - std::max(route.front().enter, timetable.now()), 0);
    }
    const double breakdowns = timetable.problem().rules.breakdown_rate * steps_on_map;
    return std::min(kSecondsPerTrain * timetable.train_count() / std::max(breakdowns, 1.0), kLongestRepair);
}

/// Whether no train has a move left to make within the episode, or will get one.
bool has_come_to_rest(const Plan& plan) {
    const Timetable& timetable = plan.timetable;
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        const Progress& progress = timetable.progress(train);
        if (timetable.next_node(train) != kNone &&
            timetable.route(train)[progress.position + 1].enter <= plan.problem().rules.horizon)
            return false;
    }
    return plan.planning.queue().size() == 0;
}

}  // namespace

Fork::Fork(Plan plan, std::vector<Action> actions, const planner_options& options)
    : plan_(std::move(plan)),
      actions_(std::move(actions)),
      options_(for_forks(options)),
      repair_seconds_(quick_repair_seconds(plan_.timetable)) {
    plan_.upkeep.allowance = plan_.upkeep.owed_seconds = 0;
}

Fork::Fork(const Fork& other, Timetable timetable) : Fork(other.plan_, other.actions_, other.options_) {
    plan_.timetable = std::move(timetable);
}

void Fork::instruct(const Instructions& instructions) {
    Searcher searcher(options_, is_cancelled_);
    Budget unlimited = searcher.budget(Budget::kUnlimited);
    require(instructions.has_same_locks(problem().instructions()), "locks cannot change during an episode");
    planner::instruct(plan_, searcher, instructions, unlimited);
}

void Fork::hold(TrainId train, Step steps) {
    holds_.emplace_back(train, plan_.timetable.now() + 1 + steps);
}

void Fork::apply_holds(Plan& plan, Searcher& searcher) const {
    Timetable& timetable = plan.timetable;
    for (const auto& [train, until] : holds_) {
        const Progress& progress = timetable.progress(train);
        // A move that has begun is made first.
        if (until <= std::max(timetable.now(), progress.hold.until) || progress.pinned || progress.arrived)
            continue;
        Budget unlimited = searcher.budget(Budget::kUnlimited);
        if (timetable.needs_retiming()) repair(plan, searcher, {}, unlimited);
        Changes changes;
        Transaction transaction(timetable);
        transaction.plan_past_end(true);
        transaction.status(train).hold = {timetable.now() + 1, until};
        review(transaction, train, timetable.state().seen[train], changes);
        transaction.commit();
        repair(plan, searcher, changes, unlimited);
    }
}

Timetable Fork::play(std::uint64_t seed, planner_delays delays) const {
    Plan plan = plan_;
    Timetable& timetable = plan.timetable;
    Searcher searcher(options_, is_cancelled_);
    OnlineSearch online(plan, searcher);
    Simulator simulator(timetable.shared_scenario(), seed, delays);
    simulator.resume(timetable.state(), timetable.routes());
    std::vector<Action> actions = actions_;
    bool is_disturbed = false;
    while (!simulator.is_over() && !is_cancelled_) {
        // A plan that nothing disturbs is followed as it stands.
        is_disturbed = is_disturbed || timetable.needs_retiming() || !plan.planning.is_done();
        if (is_disturbed && online.has_work()) online.search_beside_simulator(is_cancelled_);
        if (has_come_to_rest(plan)) break;
        simulator.step(actions);
        const Changes changes = online.follow(simulator.now(), simulator.states());
        Budget unlimited = searcher.budget(Budget::kUnlimited);
        if (online.is_behind(changes, repair_seconds_))
            online.catch_up(changes, repair_seconds_, 1, unlimited);
        apply_holds(plan, searcher);
        Decision decision = decide(timetable);
        carry_out(decision, timetable);
        actions = std::move(decision.actions);
    }
    if (timetable.needs_retiming()) searcher.retiming.run(timetable);
    return std::move(timetable);
}

}  // namespace planner
