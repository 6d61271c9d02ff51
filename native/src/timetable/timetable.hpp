#pragma once

#include <span>
#include <vector>

#include "cost/scenario.hpp"
#include "problem/state.hpp"
#include "timetable/occupancy.hpp"
#include "timetable/undo_log.hpp"

namespace planner {

/// The open part of a route: from the train's anchor on, or all of it for a train at home.
using Path = std::vector<Waypoint>;

/// The step before which retiming must not let a train leave `waypoint`: it would leave a stop early, or
/// might have to halt on `next` at a cost.
inline Step release_time(const Problem& problem, const Train& train, const Waypoint& waypoint,
                         const Waypoint& next) {
    if (problem.halt_collides(next.node)) return next.enter;
    return waypoint.stop == kNone ? 0 : std::min(next.enter, train.stops[waypoint.stop].earliest_departure);
}

/// A Scenario, a State, and a route for every train, with the same again as visits by resource. A value type:
/// a copy is independent, and shares only the scenario, which never changes.
///
/// Its orders of visits can always be followed without deadlock. Its times are free of collisions except
/// between an observed delay and the next retiming. Only a Transaction or Retiming changes it; validate()
/// lists what holds.
class Timetable {
public:
    /// Every train starts at home. With `validates`, each committed edit is checked.
    explicit Timetable(std::shared_ptr<const Scenario> scenario, Step now = 0, bool validates = false);

    /// Other prices or instructions for the same journeys on the same network. Closures may call for a
    /// repair.
    void set_scenario(std::shared_ptr<const Scenario> scenario);
    /// Another state of the same step, with every train in the same place: as before a decision, or after it.
    void set_state(const State& state, bool needs_retiming = false);

    [[nodiscard]] const Scenario& scenario() const { return *scenario_; }
    [[nodiscard]] const std::shared_ptr<const Scenario>& shared_scenario() const { return scenario_; }
    [[nodiscard]] const State& state() const { return state_; }
    [[nodiscard]] const Problem& problem() const { return *problem_; }
    [[nodiscard]] const Tuning& tuning() const { return scenario_->tuning; }
    [[nodiscard]] int train_count() const { return count(routes_); }
    [[nodiscard]] const std::vector<Route>& routes() const { return routes_; }
    [[nodiscard]] const Route& route(TrainId train) const { return routes_[train]; }
    [[nodiscard]] const Progress& progress(TrainId train) const { return state_.progress[train]; }
    [[nodiscard]] const Occupancy& visits(Resource resource) const { return occupancy_[resource]; }
    [[nodiscard]] const Occupancy& at(Node node) const { return visits(problem().network.resource(node)); }
    [[nodiscard]] Visit visit(TrainId train, Node node, Step enter, Step leave, bool pinned = false) const {
        return {enter, leave, static_cast<std::uint16_t>(train), pinned, problem().network.side(node)};
    }
    /// The last step that the simulator has finished.
    [[nodiscard]] Step now() const { return state_.now; }
    [[nodiscard]] bool validates() const { return validates_; }
    [[nodiscard]] bool needs_retiming() const { return flags_.needs_retiming; }
    /// While a delay may yet be called off, no train on the map parks: it could then be in a deadlock.
    [[nodiscard]] bool plans_past_end() const { return flags_.plans_past_end; }
    /// The last step that is planned for a train on the map.
    [[nodiscard]] Step last_step() const {
        return plans_past_end() ? 2 * PLANNER_MAX_STEPS : problem().horizon;
    }
    [[nodiscard]] bool may_park() const { return last_step() == problem().horizon; }

    /// What the timetable costs more for having the train in it.
    [[nodiscard]] Cost cost(TrainId train) const { return own_cost(train) + knock_on_cost(train); }
    [[nodiscard]] Cost own_cost(TrainId train) const {
        return scenario_->objective(train).cost(past(train), progress(train), path(train));
    }
    [[nodiscard]] Past past(TrainId train) const {
        return scenario_->objective(train).past(routes_[train], progress(train));
    }
    /// What a lifted train would cost with a path that fits.
    [[nodiscard]] Cost cost(TrainId train, const Past& past, std::span<const Waypoint> path) const {
        return scenario_->objective(train).cost(past, progress(train), path) +
               knock_on_cost(train, path, false);
    }
    /// The Risk between the train and all others, on the open part of its route.
    [[nodiscard]] Cost knock_on_cost(TrainId train) const { return knock_on_cost(train, path(train), true); }
    /// The part of it that the train bears itself, behind others.
    [[nodiscard]] Cost suffered_cost(TrainId train) const;
    /// That of one stay on a resource, between the visits before index `ahead` and those from `behind` on.
    [[nodiscard]] float knock_on_cost(const Visit& stay, Resource resource, int ahead, int behind) const {
        const Risk& risk = scenario_->risk;
        const Occupancy& visits = occupancy_[resource];
        float sum = 0;
        for (const Visit* leader = &visits[ahead - 1]; stay.enter - leader->leave < risk.reach(); --leader) {
            if (leader->pinned || leader->enter <= now()) break;  // It is not on the open part of its route.
            if (leader->train != stay.train)
                sum += risk.between(leader->train, stay.train, stay.enter - leader->leave,
                                    leader->side != stay.side);
        }
        for (; behind < visits.size() && visits[behind].enter - stay.leave < risk.reach(); ++behind) {
            const Visit& follower = visits[behind];
            if (follower.train != stay.train)
                sum += risk.between(stay.train, follower.train, follower.enter - stay.leave,
                                    follower.side != stay.side);
        }
        return sum * risk.weight(resource);
    }
    [[nodiscard]] Cost total_cost() const;
    /// What the simulator will charge the train, or all, if nothing else breaks down.
    [[nodiscard]] Cost penalty(TrainId train) const {
        return scenario_->objective(train).penalty(routes_[train], state_.progress[train]);
    }
    [[nodiscard]] Cost total_penalty() const;
    /// The step in which the train reaches its target, or kNever.
    [[nodiscard]] Step arrival(TrainId train) const;
    /// Whether the train has any way to go that is not pinned.
    [[nodiscard]] bool has_way_to_go(TrainId train) const;
    /// Whether that way may be changed.
    [[nodiscard]] bool is_open(TrainId train) const {
        return has_way_to_go(train) && !problem().is_locked(train);
    }
    /// Whether it may also be changed only for the better, as by the search.
    [[nodiscard]] bool is_searchable(TrainId train) const {
        const int next = progress(train).anchor() + 1;
        return is_open(train) && (next == count(routes_[train]) || !routes_[train][next].kept);
    }
    /// Whether the train is planned to be on a waypoint while that is closed, after the present step.
    [[nodiscard]] bool meets_closure(TrainId train, int index) const {
        const Waypoint& waypoint = routes_[train][index];
        const Step leave = leave_time(train, routes_[train], index);
        return leave > now() + 1 &&
               problem().is_closed(waypoint.node, std::max(waypoint.enter, now() + 1), leave);
    }
    /// Whether that is so for its anchor, which it cannot help entering.
    [[nodiscard]] bool overstays(TrainId train) const {
        const int anchor = progress(train).anchor();
        return problem().closures().last_beyond(now()) && anchor != kNone && meets_closure(train, anchor);
    }
    /// The earliest step in which the train can leave its anchor, or enter the map if it has none.
    [[nodiscard]] Step anchor_ready(TrainId train) const;
    /// The node after the train's present one, or kNone.
    [[nodiscard]] Node next_node(TrainId train) const;
    /// The train that is on `node`'s resource, or kNone.
    [[nodiscard]] TrainId occupant(Node node) const;
    /// Whether only its occupant comes before the train on its next node, as pinning needs.
    [[nodiscard]] bool is_in_turn(TrainId train) const {
        const Node next = next_node(train);
        return at(next).first_visit_of(train) <= (occupant(next) == kNone ? 0 : 1);
    }
    [[nodiscard]] std::span<const Waypoint> path(TrainId train) const {
        return std::span(routes_[train]).subspan(std::max(state_.progress[train].anchor(), 0));
    }

    /// The safe interval of a gap between `visits`: a train may enter from `first_entry` on, and must have
    /// left by `last_exit`. It may not enter before a pinned visit at all. Closures cut such an interval into
    /// parts.
    [[nodiscard]] Step first_entry(TrainId train, const Occupancy& visits, int gap) const {
        return visits[gap].pinned
                   ? kNever
                   : problem().first_entry(train, visits[gap - 1].train, visits[gap - 1].leave);
    }
    [[nodiscard]] Step last_exit(TrainId train, const Occupancy& visits, int gap) const {
        return gap == visits.size()
                   ? kNever
                   : visits[gap].enter - problem().movement.clearance(train, visits[gap].train);
    }
    /// Whether a train that leaves `from` in step `time`, directly behind `leader`, would
    /// close a ring of trains that is not allowed: a swap, or amid breakdowns any ring.
    [[nodiscard]] bool closes_ring(Node from, TrainId leader, Step time) const;
    /// The first train that is in the way of a lifted one's path, or kNone.
    [[nodiscard]] TrainId obstacle(TrainId train, std::span<const Waypoint> path, bool heeds_rings) const;
    /// Whether a lifted train could follow `path`. With `ignores_closures`, only other trains are in its way.
    [[nodiscard]] bool fits(TrainId train, std::span<const Waypoint> path,
                            bool ignores_closures = false) const;
    /// The step in which a train leaves a waypoint of its path; kNever where it parks.
    [[nodiscard]] Step leave_time(TrainId train, std::span<const Waypoint> path, int index) const;

private:
    friend class Transaction;
    friend class Retiming;
    /// In the tests, to see that validate() notices.
    friend struct Damage;

    [[nodiscard]] Cost knock_on_cost(TrainId train, std::span<const Waypoint> path, bool is_placed) const;

    struct Flags {
        bool needs_retiming = false;
        bool plans_past_end = false;
    };

    std::shared_ptr<const Scenario> scenario_;
    /// The scenario's, one load nearer.
    const Problem* problem_;
    bool validates_;
    Flags flags_;
    State state_;
    std::vector<Route> routes_;
    std::vector<Occupancy> occupancy_;
    UndoLog log_;
};

/// Throws std::logic_error, naming the first invariant that does not hold.
void validate(const Timetable& timetable);
/// The same for a timetable that is about to be followed, which must also respect closures and be free of
/// deadlock.
void validate_for_dispatch(const Timetable& timetable);

}  // namespace planner
