#pragma once

#include "control/plan.hpp"
#include "dispatch/tracking.hpp"

namespace planner {

/// Decides what search to spend on a Plan during the episode: retiming, lazy planning (Li et al., ICAPS 2021,
/// section 4.4), rolling admission, partial replanning and LNS. It has no state of its own.
class OnlineSearch {
public:
    OnlineSearch(Plan& plan, Searcher& searcher) : plan_(plan), searcher_(searcher), upkeep_(plan.upkeep) {}

    /// Brings the plan up to the states after the next step.
    [[nodiscard]] Changes follow(Step now, std::span<const planner_state> states);
    /// Whether `catch_up` has anything to do.
    [[nodiscard]] bool is_behind(const Changes& changes, double repair_seconds) const;
    /// What must be done before the next decision, and as much search as the step should wait for. That takes
    /// at most `share` of what is left of the deadline.
    void catch_up(const Changes& changes, double repair_seconds, double share, Budget& deadline);
    [[nodiscard]] bool has_work() const;
    /// Searches for the step's share of time, and then until `awaited` is set.
    void search_beside_simulator(const std::atomic<bool>& awaited);
    /// Whether its times hold, and every train that will get a route has one. In a lazy first plan, that is
    /// not asked.
    [[nodiscard]] bool is_complete() const;
    /// Makes that so, whatever it takes. It is meant for a fork.
    void complete();

private:
    /// How long the simulator should wait for search before its next step.
    [[nodiscard]] double pause(const Changes& changes, double repair_seconds) const;
    /// A delay may have put a train into a closure that it was to pass before.
    [[nodiscard]] bool may_meet_closure() const;
    /// Trains break down although no rate was published, and the plan has no headway.
    [[nodiscard]] bool lacks_caution() const;
    void turn_cautious(Budget& budget);
    /// LNS takes its work from `allowance` as well.
    void search(Budget& budget, double& allowance, int threads, double cooling_seconds = Budget::kUnlimited);
    /// Sets a piece of search against the least that it should have got.
    void note_work(const Budget& spent, double least_seconds);
    void retime(Budget& budget, const Retiming::Options& options = {});
    /// Retimes after a delay, and notes whom that holds up.
    void pass_on_delays(Budget& budget, bool heeds_closures = true);
    /// Brings all trains forward into the gaps that LNS has left, unless that costs more than it gains.
    void close_gaps(Budget& budget);
    /// Takes the routes of the trains at home, so that they are admitted afresh by priority.
    void begin_admission(Budget& budget);
    /// Whether the trains in the queue are to have routes when somebody asks.
    [[nodiscard]] bool completes() const;

    Plan& plan_;
    Searcher& searcher_;
    Upkeep& upkeep_;
};

}  // namespace planner
