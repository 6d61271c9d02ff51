#pragma once

#include <span>
#include <vector>

#include "timetable/timetable.hpp"

namespace planner {

/// Gives a timetable collision-free times again, keeping every route and every order of visits.
///
/// A forward pass moves each entry to its earliest possible step, or where halts cost, delays only those that
/// it must. It may drop the trains at home that it would delay, so that they pass no delay on. A backward
/// pass may then let the trains at home wait there, not on the map, as far as that delays nobody's arrival.
/// A closure is like a visit that cannot move: a train that is planned after it stays after it.
/// OnlineTuning says which of these it does. It cannot be refused, and rewrites most times, so it keeps no
/// undo log.
class Retiming {
public:
    /// What a run does beyond what the tuning says.
    struct Options {
        /// It drops the trains at home that it would delay.
        bool drops_delayed = false;
        /// It brings these trains forward.
        std::span<const TrainId> brought_forward = {};
        /// A train that no longer gets through before a closure waits until that is over. Without this it
        /// keeps its turn, and the caller must repair its route.
        bool heeds_closures = true;
        /// It brings no train forward, and moves no wait.
        bool only_delays = false;
    };

    /// Returns the number of entries that it timed.
    int run(Timetable& timetable, const Options& options);
    int run(Timetable& timetable) { return run(timetable, Options{}); }

    /// Whether some trains turn in a ring although they should keep their distance. Such times are not valid.
    [[nodiscard]] bool lacks_clearance() const { return lacks_clearance_; }
    /// The trains that now arrive later, by the step in which each is first held up.
    [[nodiscard]] const std::vector<TrainId>& delayed() const { return delayed_; }
    /// The trains at home that have lost their routes, by their departures. The caller plans them afresh.
    [[nodiscard]] const std::vector<TrainId>& dropped() const { return dropped_; }

private:
    /// A train's entry into a waypoint, which is the `visit`-th of its resource.
    struct Entry {
        TrainId train;
        int waypoint;
        int visit;
        /// The visit that this entry ends, or kNone.
        int previous_visit;
    };
    /// How far the forward pass has brought a train.
    struct Cursor {
        int position;
        int visit;
        Step ready;
        Step old_arrival;
        Step first_delay;
        bool blocked;
        /// It only takes its turns, so that the pass goes on, and holds nobody up.
        bool dropped;
        bool brings_forward;
    };
    /// How far the forward pass has come on a resource.
    struct Head {
        /// The first visit that has not ended yet.
        int visit = 0;
        /// The last train to have left, dropped ones aside, and when.
        TrainId left = kNone;
        Step free = 0;
    };

    /// One pass forward and one back.
    void sweep(const Options& options);
    /// Marks each train's first stay in a closed cell for the next sweep to put after the closure. False if
    /// none.
    bool put_behind_closures();
    void start(const Options& options);
    void advance(TrainId train);
    /// Moves the train into its next waypoint, whose visit is the resource's `visit`-th.
    void enter(TrainId train, Step time, int visit, bool in_ring);
    void vacate(Resource resource, int visit, Step time);
    /// Trains that each wait for the next one's cell, in a circle, all move in the same step.
    bool rotate_ring(TrainId train);
    [[nodiscard]] Resource next_resource(TrainId train) const;
    /// The earliest step in which the train can enter its next waypoint, which `leader` leaves in step
    /// `left`.
    [[nodiscard]] Step entry_time(TrainId train, TrainId leader, Step left) const;
    [[nodiscard]] Occupancy& at(Node node) {
        return timetable_->occupancy_[timetable_->problem().network.resource(node)];
    }
    void remove_dropped();
    void cut_at_horizon();
    void postpone_departures();

    Timetable* timetable_ = nullptr;
    std::vector<Cursor> cursors_;
    std::vector<Head> heads_;
    std::vector<TrainId> runnable_, ring_, delayed_, dropped_;
    std::vector<Entry> entries_;
    int timed_ = 0;
    bool drops_delayed_ = false;
    bool heeds_closures_ = false;
    bool lacks_clearance_ = false;
};

}  // namespace planner
