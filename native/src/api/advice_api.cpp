// The C interface of explanations, forks and alternatives.
#include "advice/alternatives.hpp"
#include "advice/explanation.hpp"
#include "advice/fork.hpp"
#include "api/boundary.hpp"
#include "control/engine.hpp"
#include "control/forecast.hpp"

using namespace planner::api;

struct planner_fork final : planner::Fork {
    using Fork::Fork;
};

namespace {

/// The engine, if it has a plan that can be forked.
planner::Engine& with_plan(planner_engine* engine) {
    auto* found = dynamic_cast<planner::Engine*>(&controller_of(engine));
    if (found == nullptr) controller_of(engine).refuse("look ahead");
    return *found;
}

template <class Pointer>
auto& checked(Pointer* pointer) {
    require(pointer != nullptr, "a pointer is null");
    return *pointer;
}

void check_train(const planner::Problem& problem, int32_t train) {
    require(train >= 0 && train < planner::count(problem.trains), "a train is unknown");
}

}  // namespace

int32_t planner_explain(planner_engine* engine, int32_t train, planner_delays delays,
                        planner_explanation* explanation) {
    return guarded([&] {
        const planner::Plan& plan = with_plan(engine).plan();
        check_train(plan.problem(), train);
        checked(explanation) = planner::explain(plan, train, delays.rate > 0 ? delays.longest : 0);
        return PLANNER_OK;
    });
}

int32_t planner_fork_create(planner_engine* engine, planner_fork** fork) {
    return guarded([&] {
        planner_fork*& made = checked(fork);
        planner::Engine& original = with_plan(engine);
        const planner::Plan& plan = original.plan();
        made = new planner_fork(plan, original.decided_actions(), original.options());
        return PLANNER_OK;
    });
}

int32_t planner_fork_instruct(planner_fork* fork, const planner_instructions* instructions) {
    return guarded([&] {
        const planner::Problem& problem = checked(fork).problem();
        fork->instruct({checked(instructions), problem.network, planner::count(problem.trains)});
        return PLANNER_OK;
    });
}

int32_t planner_fork_hold(planner_fork* fork, int32_t train, int32_t steps) {
    return guarded([&] {
        check_train(checked(fork).problem(), train);
        require(steps >= 0 && steps <= PLANNER_MAX_STEPS, "a hold's length is out of range");
        fork->hold(train, steps);
        return PLANNER_OK;
    });
}

int32_t planner_fork_play(const planner_fork* fork, uint64_t seed, planner_delays delays, planner_fate* fates,
                          int32_t train_count) {
    return guarded([&] {
        const auto written = per_train(fork, fates, train_count);
        planner::write_fates(fork->play(seed, delays), written);
        return PLANNER_OK;
    });
}

void planner_fork_cancel(planner_fork* fork) {
    if (fork != nullptr) fork->cancel();
}

int32_t planner_fork_get_timetable(const planner_fork* fork, planner_waypoint* waypoints, int64_t capacity,
                                   int64_t* count) {
    return guarded([&] {
        write_waypoints(checked(fork).plan().timetable, waypoints, capacity, count);
        return PLANNER_OK;
    });
}

int32_t planner_fork_find_alternatives(const planner_fork* fork, planner_alternative* alternatives,
                                       int32_t capacity, int32_t* count) {
    return guarded([&] {
        const auto written = array_of(alternatives, capacity);
        checked(count) = 0;
        for (auto& [decision, cost, timetable] :
             planner::find_alternatives(checked(fork).plan().timetable, capacity)) {
            written[*count] = {new planner_fork(*fork, std::move(timetable)), decision,
                               static_cast<double>(cost) / planner::kPoint};
            ++*count;
        }
        return PLANNER_OK;
    });
}

int32_t planner_adopt(planner_engine* engine, const planner_fork* fork) {
    return guarded([&] {
        with_plan(engine).adopt(checked(fork).plan());
        return PLANNER_OK;
    });
}

void planner_fork_destroy(planner_fork* fork) {
    delete fork;
}
