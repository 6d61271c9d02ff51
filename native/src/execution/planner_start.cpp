// How the Planner makes its first timetable.
#include "execution/planner.hpp"
#include "execution/takeover.hpp"
#include "search/cbs.hpp"
#include "search/orderings.hpp"
#include "search/parallel.hpp"
#include "search/portfolio.hpp"
#include "search/restarts.hpp"

namespace planner {

void Planner::start(const Situation& situation, std::vector<Route> routes) {
    const double started = clock_seconds();
    Budget limit = budget(options_.first_step_limit);
    Budget assignment = limit.slice(options_.first_step_limit / 4);
    timetable_ = modeller_.begin(assignment, options_.threads);
    limit.charge(assignment.work());
    const Changes changes = restore_routes(situation, routes);
    bool keeps_any = false;
    for (TrainId train = 0; train < timetable_->train_count(); ++train)
        keeps_any |= timetable_->progress[train].position + 1 < count(timetable_->routes[train]);
    if (!keeps_any) return plan_from_nothing(situation, changes, routes, limit);
    modeller_.fade_tolls(*timetable_, prioritize(Timetable(*timetable_->model), PLANNER_ORDERING_AUTO));
    modeller_.end_first_plan(*timetable_);
    lns_.reseed(options_.seed + situation.now);
    carry_on(changes, situation);
    statistics_.first_plan_seconds = clock_seconds() - started;
}

void Planner::plan_from_nothing(const Situation& situation, const Changes& changes,
                                const std::vector<Route>& pasts, Budget& limit) {
    const double started = clock_seconds() - (options_.deterministic ? 0 : limit.elapsed());
    const auto states = situation.states;
    make_first_plan(changes.strays, states, limit);
    if (planning_.waiting() == 0 && planned_arrival_share() < tuning().first_plan.safe_arrival_share &&
        !limit.spent()) {
        modeller_.put_arrival_first(*timetable_);
        make_first_plan(restore_routes(situation, pasts).strays, states, limit);
    }
    statistics_.first_plan_seconds = clock_seconds() - started;
    lazy_ = planning_.waiting() > 0;
    if (!lazy_ && situation.now > 0 && options_.solver != PLANNER_SOLVER_CBS) {
        // By counted work on one thread, the same state leads to the same plan.
        const double seconds =
            std::max(options_.initial_seconds, tuning().amending.restart_seconds * timetable_->train_count());
        Budget initial(std::min(seconds, limit.remaining() / 2), true, &closing_);
        modeller_.end_first_plan(*timetable_);
        lns_.run(*timetable_, initial, 1, 0);
    } else if (!lazy_) {
        const double seconds = options_.initial_seconds * tuning().first_plan.search_share;
        Budget initial = limit.slice(options_.portfolio == PLANNER_PORTFOLIO_NONE ? seconds : 0);
        const double careful_seconds = tuning().first_plan.careful_factor * limit.elapsed();
        if (careful_seconds > 0 && initial.remaining() > careful_seconds && !closing_)
            plan_carefully(initial);
        modeller_.end_first_plan(*timetable_);
        anneal_with_restarts(*timetable_, first_order_, lns_, options_.seed, initial);
        modeller_.price_makespan(*timetable_);
        limit.charge(initial.work());
        if (options_.solver == PLANNER_SOLVER_CBS &&
            std::ranges::all_of(states, [](const planner_state& state) { return state.node == kNone; })) {
            Budget for_cbs = limit.slice(options_.cbs_seconds);
            statistics_.optimal = improve_by_cbs(*timetable_, by_priority(), for_cbs);
        }
    }
    statistics_.search_seconds += clock_seconds() - started - statistics_.first_plan_seconds;
    keeps_promise_ = !modeller_.expects_breakdowns() && options_.makespan_price == 0;
}

void Planner::make_first_plan(std::span<const TrainId> under_way, std::span<const planner_state> states,
                              Budget& limit) {
    Timetable& timetable = *timetable_;
    run_in_parallel(options_.threads, [&](int thread) {
        for (TrainId train = thread; train < timetable.train_count() && !closing_;
             train += options_.threads) {
            (void)timetable.model->cost_to_go(train);
        }
    });
    first_order_ = prioritize(Timetable(*timetable.model), PLANNER_ORDERING_AUTO);
    modeller_.fade_tolls(timetable, first_order_);
    if (timetable.now > 0 || !under_way.empty()) {
        const double least = tuning().amending.recovery_seconds;
        Budget recovery = budget(std::clamp(limit.remaining(), least / 10, 10 * least));
        take_over(timetable, under_way, states, sipp(), recovery);
        first_order_ = by_priority();
    }
    if (closing_) return;
    if (options_.portfolio != PLANNER_PORTFOLIO_NONE) {
        return run_portfolio(timetable, planning_, lns_, options_.initial_seconds,
                             options_.portfolio == PLANNER_PORTFOLIO_LEADER, limit);
    }
    if (options_.ordering != PLANNER_ORDERING_AUTO) first_order_ = by_priority();
    planning_.reset(first_order_, tuning().hasty);
    plan_waiting_trains(timetable, planning_, limit);
}

void Planner::plan_waiting_trains(Timetable& timetable, PrioritizedPlanning& planning, Budget& budget) {
    if (options_.group_size > 1) {
        planning.run_in_groups(timetable, lns_.worker(0).sipp(), options_.group_size, options_.cbs_seconds,
                               budget);
    } else if (tuning().first_plan.crowded && options_.threads > 1 && !options_.deterministic) {
        planning.run_speculatively(timetable, budget, options_.threads);
    } else {
        planning.run(timetable, lns_.worker(0).sipp(), budget);
    }
}

void Planner::plan_carefully(Budget& budget) {
    trial_ = timetable_;
    for (TrainId train : first_order_) trial_->lift(train);
    PrioritizedPlanning planning;
    planning.reset(first_order_, tuning().careful);
    plan_waiting_trains(*trial_, planning, budget);
    if (planning.waiting() == 0 && trial_->total_cost() < timetable_->total_cost())
        std::swap(timetable_, trial_);
}

double Planner::planned_arrival_share() const {
    int arriving = 0;
    for (TrainId train = 0; train < timetable_->train_count(); ++train)
        arriving += timetable_->arrival(train) != kNever;
    return arriving / std::max(1.0, static_cast<double>(timetable_->train_count()));
}

}  // namespace planner
