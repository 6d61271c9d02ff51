// How a Plan gets its first timetable.
#include "control/plan.hpp"
#include "repair/takeover.hpp"
#include "search/cbs/cbs.hpp"
#include "search/initial/portfolio.hpp"
#include "search/initial/restarts.hpp"
#include "support/parallel.hpp"

namespace planner {
namespace {

std::vector<TrainId> default_order(const Plan& plan) {
    return prioritize(Timetable(plan.pricing.model()), PLANNER_ORDERING_AUTO);
}

void plan_waiting_trains(Plan& plan, Timetable& timetable, PrioritizedPlanning& planning, Budget& budget) {
    const planner_options& options = plan.options;
    if (options.group_size > 1) {
        planning.run_in_groups(timetable, plan.lns().sipp(), options.group_size, options.cbs_seconds, budget);
    } else if (plan.tuning().first_plan.crowded && options.threads > 1 && !options.deterministic) {
        planning.run_speculatively(timetable, budget, options.threads);
    } else {
        planning.run(timetable, plan.lns().sipp(), budget);
    }
}

/// The timetable must have no routes yet. Returns the order in which the trains at home were planned.
std::vector<TrainId> plan_all(Plan& plan, std::span<const TrainId> under_way,
                              std::span<const planner_state> states, Budget& deadline) {
    const planner_options& options = plan.options;
    Timetable& timetable = plan.timetable;
    std::vector<TrainId> order = default_order(plan);
    plan.pricing.decay_tolls(order);
    if (timetable.now() > 0 || !under_way.empty()) {
        // Trains on the map must have routes, even if that takes longer than the deadline allows.
        const double usual = plan.tuning().repair.recovery_seconds;
        Budget recovery = plan.budget(std::clamp(deadline.remaining(), usual / 10, 10 * usual));
        take_over(timetable, under_way, states, plan.lns().sipp(), recovery);
        order = plan.by_priority();
    }
    if (plan.closing) return order;
    if (options.portfolio != PLANNER_PORTFOLIO_NONE) {
        run_portfolio(timetable, plan.planning, plan.search, options.initial_seconds,
                      options.portfolio == PLANNER_PORTFOLIO_LEADER, deadline);
        return order;
    }
    if (options.ordering != PLANNER_ORDERING_AUTO) order = plan.by_priority();
    plan.planning.reset(order, plan.tuning().fast);
    plan_waiting_trains(plan, timetable, plan.planning, deadline);
    return order;
}

/// Plans the trains at home again with fewer shortcuts, and keeps the better timetable.
void plan_thoroughly(Plan& plan, const std::vector<TrainId>& order, Budget& budget) {
    Timetable trial = plan.timetable;
    lift_all(trial, order);
    PrioritizedPlanning planning;
    planning.reset(order, plan.tuning().thorough);
    plan_waiting_trains(plan, trial, planning, budget);
    if (planning.waiting() == 0 && trial.total_cost() < plan.timetable.total_cost())
        plan.timetable = std::move(trial);
}

double planned_arrival_share(const Timetable& timetable) {
    int arriving = 0;
    for (TrainId train = 0; train < timetable.train_count(); ++train)
        arriving += timetable.arrival(train) != kNever;
    return arriving / std::max(1.0, static_cast<double>(timetable.train_count()));
}

void improve(Plan& plan, const std::vector<TrainId>& order, Budget& deadline) {
    const planner_options& options = plan.options;
    if (plan.timetable.now() > 0 && options.solver != PLANNER_SOLVER_CBS) {
        // By counted work on one thread, the same state leads to the same plan.
        const double seconds = std::max(options.initial_seconds,
                                        plan.tuning().repair.restart_seconds * plan.timetable.train_count());
        Budget counted(std::min(seconds, deadline.remaining() / 2), true, &plan.closing);
        plan.pricing.end_first_plan(plan.timetable);
        return plan.search.run(plan.timetable, counted, 1, 0);
    }
    const double thorough_seconds = plan.tuning().first_plan.thorough_factor * deadline.elapsed();
    const double seconds = options.initial_seconds * plan.tuning().first_plan.search_share;
    Slice budget(deadline, options.portfolio == PLANNER_PORTFOLIO_NONE ? seconds : 0);
    if (thorough_seconds > 0 && budget.remaining() > thorough_seconds && !plan.closing)
        plan_thoroughly(plan, order, budget);
    plan.pricing.end_first_plan(plan.timetable);
    anneal_with_restarts(plan.timetable, order, plan.search, options.seed, budget);
    plan.pricing.price_makespan(plan.timetable);
}

}  // namespace

void start(Plan& plan, const Situation& situation, std::vector<Route> routes, Budget& deadline) {
    const double started = clock_seconds();
    const planner_options& options = plan.options;
    const Timetable& timetable = plan.timetable;
    {
        Slice assignment(deadline, deadline.remaining() / 4);
        plan.pricing.set_tolls(assignment, options.threads);
    }
    run_in_parallel(options.threads, [&](int thread) {
        for (TrainId train = thread; train < timetable.train_count() && !plan.closing;
             train += options.threads)
            (void)timetable.model().cost_to_go(train);
    });
    const Changes changes = restore(plan, situation, routes);
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        if (timetable.next_node(train) == kNone) continue;
        plan.pricing.decay_tolls(default_order(plan));
        plan.pricing.end_first_plan(timetable);
        plan.search.reseed(options.seed + situation.now);
        carry_on(plan, changes, situation, deadline);
        plan.statistics.first_plan_seconds = clock_seconds() - started;
        return;
    }
    std::vector<TrainId> order = plan_all(plan, changes.off_plan, situation.states, deadline);
    if (plan.planning.waiting() == 0 && !deadline.spent() &&
        planned_arrival_share(timetable) < plan.tuning().first_plan.safe_arrival_share) {
        plan.pricing.put_arrival_first();
        order = plan_all(plan, restore(plan, situation, routes).off_plan, situation.states, deadline);
    }
    plan.statistics.first_plan_seconds = clock_seconds() - started;
    plan.is_lazy = plan.planning.waiting() > 0;
    if (!plan.is_lazy) improve(plan, order, deadline);
    const auto is_at_home = [](const planner_state& state) { return state.node == kNone; };
    if (!plan.is_lazy && options.solver == PLANNER_SOLVER_CBS &&
        std::ranges::all_of(situation.states, is_at_home)) {
        Slice budget(deadline, options.cbs_seconds);
        plan.statistics.optimal = improve_by_cbs(plan.timetable, plan.by_priority(), budget);
    }
    plan.statistics.search_seconds += clock_seconds() - started - plan.statistics.first_plan_seconds;
    plan.keeps_forecast = !plan.pricing.expects_breakdowns() && options.makespan_price == 0;
}

}  // namespace planner
