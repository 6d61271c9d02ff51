// How a Plan takes in changes of the world.
#include "control/plan.hpp"
#include "repair/repair.hpp"
#include "repair/restoring.hpp"

namespace planner {
namespace {

/// Plans trains at home that have lost their routes: some now, and the others beside the simulator.
void plan_displaced(Plan& plan, std::span<const TrainId> trains, Budget& deadline) {
    plan.lns().wake(trains);
    plan.planning.put_first(trains);
    if (trains.empty() || deadline.spent()) return;
    Slice following(deadline, plan.tuning().repair.following_seconds);
    plan.planning.run(plan.timetable, plan.lns().sipp(), following);
}

}  // namespace

void resume(Plan& plan, const Situation& situation, const std::vector<TrainId>& edited, Budget& deadline) {
    const Timetable before = std::move(plan.timetable);
    Changes changes = restore(plan, situation, before.routes());
    Transaction transaction(plan.timetable);
    for (TrainId train = 0; train < before.train_count() && situation.now >= before.now(); ++train)
        transaction.status(train).paid_halts = before.progress(train).paid_halts;
    if (before.plans_past_end()) transaction.plan_past_end(true);
    transaction.commit();
    changes.edited.insert(changes.edited.end(), edited.begin(), edited.end());
    carry_on(plan, changes, situation, deadline);
}

Changes restore(Plan& plan, const Situation& situation, std::vector<Route> routes) {
    plan.timetable = Timetable(plan.pricing.model(), situation.now, plan.options.validate);
    return restore(plan.timetable, std::move(routes), situation.states);
}

void carry_on(Plan& plan, const Changes& changes, const Situation& situation, Budget& deadline) {
    plan.planning.reset({});
    repair(plan, changes, situation.states, deadline);
    plan.planning.reset(plan.by_priority(), plan.tuning().thorough);
    plan.planning.run(plan.timetable, plan.lns().sipp(), deadline);
    if (plan.options.replanning == PLANNER_REPLANNING_NONE) return;
    const double seconds =
        plan.tuning().repair.restart_seconds * plan.timetable.train_count() + situation.repair_seconds;
    Budget polishing(std::min(seconds, deadline.remaining() / 2), true, &plan.closing);
    plan.search.run(plan.timetable, polishing, 1, 0);
    deadline.charge(polishing.work());
}

void repair(Plan& plan, const Changes& changes, std::span<const planner_state> states, Budget& deadline) {
    plan.statistics.recoveries += !changes.off_plan.empty() && plan.statistics.first_plan_seconds > 0;
    plan.keeps_forecast = false;
    plan.lns().mover().keep_forecast(false);
    Slice budget(deadline, plan.tuning().repair.recovery_seconds);
    plan_displaced(plan, repair(plan.timetable, changes, states, plan.retiming, plan.lns(), budget),
                   deadline);
}

void set_closures(Plan& plan, Problem& problem, std::span<const Node> nodes,
                  std::span<const planner_state> states, Budget& deadline) {
    if (plan.timetable.needs_retiming()) repair(plan, {}, states, deadline);
    std::vector<Node> were_closed;
    for (Node node = 0; node < problem.network.size(); ++node) {
        if (problem.is_closed(node)) were_closed.push_back(node);
    }
    problem.set_closures(nodes);
    Changes changes;
    changes.closed = !nodes.empty();
    if (!std::ranges::all_of(were_closed, [&](Node node) { return problem.is_closed(node); }))
        changes.freed_from = problem.further_notice();
    Transaction transaction(plan.timetable);
    for (TrainId train = 0; train < count(states); ++train) {
        if (!plan.timetable.progress(train).arrived) review(transaction, train, states[train], changes);
    }
    transaction.commit();
    repair(plan, changes, states, deadline);
}

void grant(Plan& plan, Wishes& wishes, const Situation& situation, Budget& deadline) {
    const Changes changes = wishes.hold(plan.timetable, situation);
    if (plan.timetable.needs_retiming() || changes.need_repair()) {
        Slice half(deadline, deadline.remaining() / 2);  // The other wishes must get their turn.
        repair(plan, changes, situation.states, half);
    }
    plan.keeps_forecast = false;
    Slice budget(deadline, plan.tuning().repair.recovery_seconds);
    plan_displaced(plan, wishes.grant(plan.timetable, situation, plan.lns().sipp(), budget), deadline);
}

}  // namespace planner
