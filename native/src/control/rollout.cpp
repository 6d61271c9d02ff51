#include "control/rollout.hpp"

#include "control/online_search.hpp"
#include "dispatch/mcp.hpp"
#include "simulation/simulator.hpp"

namespace planner {

planner_options for_forks(planner_options options) {
    options.threads = options.deterministic = 1;
    options.step_seconds = options.background_seconds = 0;
    return options;
}

void play(Plan& plan, Searcher& searcher, std::uint64_t seed, double repair_seconds, Step last) {
    Timetable& timetable = plan.timetable;
    Simulator simulator(timetable.shared_scenario(), seed);
    simulator.resume(timetable.state(), timetable.routes());
    OnlineSearch online(plan, searcher);
    plan.upkeep.allowance = plan.upkeep.owed_seconds = 0;
    const std::atomic<bool> awaited = true;
    bool is_disturbed = false;
    while (!simulator.is_over() && simulator.now() < last && !searcher.closing) {
        const Decision decision = decide(timetable);
        carry_out(decision, timetable);
        is_disturbed = is_disturbed || timetable.needs_retiming() || plan.planning.waiting() > 0;
        if (is_disturbed && online.has_work()) online.search_beside_simulator(awaited);
        simulator.step(decision.actions);
        const Changes changes = online.follow(simulator.now(), simulator.states());
        Budget unlimited = searcher.budget(Budget::kUnlimited);
        if (online.is_behind(changes, repair_seconds)) online.catch_up(changes, repair_seconds, 1, unlimited);
    }
    if (timetable.needs_retiming()) searcher.retiming.run(timetable);
}

}  // namespace planner
