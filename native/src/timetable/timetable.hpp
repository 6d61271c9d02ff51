#pragma once

#include <vector>

#include "model/model.hpp"
#include "model/route.hpp"
#include "timetable/occupancy.hpp"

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

/// A route for every train, and the same again as visits by resource. A value type.
///
/// Its orders of visits can always be followed without deadlock. Its times are free of collisions
/// except while it is `stale`, between an observed delay and the next retiming.
struct Timetable {
    /// Every train starts at home.
    explicit Timetable(const Model& shared);

    [[nodiscard]] const Problem& problem() const { return model->problem; }
    [[nodiscard]] const Tuning& tuning() const { return model->tuning; }
    [[nodiscard]] int train_count() const { return count(routes); }
    [[nodiscard]] const Occupancy& at(Node node) const { return occupancy[problem().network.resource(node)]; }
    [[nodiscard]] Occupancy& at(Node node) { return occupancy[problem().network.resource(node)]; }

    /// What the timetable costs more for having the train in it: its own cost, and its exposure.
    [[nodiscard]] Cost cost(TrainId train) const { return own_cost(train) + exposure(train); }
    [[nodiscard]] Cost own_cost(TrainId train) const {
        return model->objective(train).cost(routes[train], progress[train]);
    }
    /// The Risk between the train and all others, on the open part of its route.
    [[nodiscard]] Cost exposure(TrainId train) const;
    /// That of one stay on a resource, between the visits before index `ahead` and those from `behind` on.
    [[nodiscard]] float exposure(const Visit& stay, Resource resource, int ahead, int behind) const {
        const Risk& risk = model->risk;
        const Occupancy& visits = occupancy[resource];
        float sum = 0;
        for (; ahead > 0 && stay.enter - visits[ahead - 1].leave < risk.reach(); --ahead) {
            const Visit& leader = visits[ahead - 1];
            sum += risk.between(leader.train, leader.leave - leader.enter, stay.train,
                                std::max(0, stay.enter - leader.leave), resource);
        }
        for (; behind < visits.size() && visits[behind].enter - stay.leave < risk.reach(); ++behind) {
            sum += risk.between(stay.train, stay.leave - stay.enter, visits[behind].train,
                                std::max(0, visits[behind].enter - stay.leave), resource);
        }
        return sum;
    }
    [[nodiscard]] Cost total_cost() const;
    /// What the simulator will charge the train, or all, if nothing else breaks down.
    [[nodiscard]] Cost charge(TrainId train) const {
        return model->objective(train).charge(routes[train], progress[train]);
    }
    [[nodiscard]] Cost total_charge() const;
    /// The step in which the train reaches its target, or kNever.
    [[nodiscard]] Step arrival(TrainId train) const;
    /// Whether anything is left to decide about the train's route.
    [[nodiscard]] bool is_open(TrainId train) const;
    /// The earliest step in which the train can leave its anchor, or enter the map if it has none.
    [[nodiscard]] Step anchor_ready(TrainId train) const;
    void copy_path(TrainId train, Path& path) const;

    /// Whether a train that leaves `from` in step `time`, directly behind `leader`, would
    /// close a ring of trains that is not allowed: a swap, or amid breakdowns any ring.
    [[nodiscard]] bool closes_ring(Node from, TrainId leader, Step time) const;

    /// Takes an open train's path out. It keeps its anchor for as long as it cannot leave.
    void lift(TrainId train);
    /// Whether a lifted train could follow `path` without meeting another.
    [[nodiscard]] bool fits(TrainId train, const Path& path) const;
    /// Gives a lifted train a path that fits.
    void place(TrainId train, const Path& path);
    /// Binds a train to its next move, or frees it.
    void pin(TrainId train, bool pinned);

    const Model* model;
    std::vector<Route> routes;
    std::vector<Progress> progress;
    std::vector<Occupancy> occupancy;
    /// The last step that the simulator has finished.
    Step now = 0;
    bool stale = false;

private:
    [[nodiscard]] Step leave_time(TrainId train, const Path& path, int index) const;
};

}  // namespace planner
