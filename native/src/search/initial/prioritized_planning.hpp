#pragma once

#include <climits>
#include <map>

#include "search/initial/queue.hpp"
#include "search/lns/lns.hpp"

namespace planner {

/// The corners that prioritized planning may cut. By default it cuts none.
struct Shortcuts {
    /// Whether it defers the trains that would lose more than the tuning's admission window.
    bool defers = false;
    /// That window is so many steps wider.
    Step widening = 0;
    /// It hurries as much as is needed to plan all trains with about so much work.
    double work = Budget::kUnlimited * Budget::kWorkPerSecond;
};

/// Prioritized planning (Silver, AIIDE 2005): each train of a Queue in turn takes its best path around the
/// others.
///
/// It can be interrupted and taken up later, also during the episode: that is lazy planning. If it defers
/// trains it is rolling admission: breakdowns would spoil the routes of those that must wait long anyway.
class PrioritizedPlanning {
public:
    PrioritizedPlanning() = default;
    explicit PrioritizedPlanning(std::span<const TrainId> by_priority, const Shortcuts& shortcuts = {})
        : shortcuts_(shortcuts), queue_(by_priority) {}

    [[nodiscard]] Queue& queue() { return queue_; }
    [[nodiscard]] const Queue& queue() const { return queue_; }
    /// Whether all that still wait have been deferred.
    [[nodiscard]] bool is_done() const { return queue_.due() > 0; }

    /// Serves up to `most` trains, until it is done or the budget is spent; at least one, so that a fast
    /// simulator cannot starve it. A train that has a route keeps it unless it finds a better one. Returns
    /// how many have got a route that had none.
    int run(Timetable& timetable, Lns& lns, Budget& budget, int most = INT_MAX);

    /// Grouped prioritized planning (Li et al., ICAPS 2021, section 3.1): each group in turn takes its best
    /// paths around the earlier ones, by CBS. A group for which its share of `cbs_seconds` is too short is
    /// planned one by one.
    void run_in_groups(Timetable& timetable, Lns& lns, int group_size, double cbs_seconds, Budget& budget);

    /// Whether searches take so long that threads would gain by sharing them.
    [[nodiscard]] bool is_worth_sharing() const;
    /// Plans several trains at once, each thread on its own copy. A path that meets one placed in the
    /// meantime is searched again, so timing decides priorities: not for a deterministic budget. The trains
    /// must have no routes, and none is deferred.
    void run_speculatively(Timetable& timetable, const Budget& budget, int threads);

private:
    [[nodiscard]] SearchLimits limits(const Train& train);
    /// Gives a train without a route one, or defers it. Returns whether it has one.
    bool admit(Timetable& timetable, Queue::Entry entry, Sipp& sipp, Budget& budget);
    /// Sets the haste by the work that a search took, against the work that is left for each train.
    void note_search(const Train& train, const Path& path, const Budget& spent);

    Shortcuts shortcuts_;
    Queue queue_;
    /// From 0 for exact searches to 1 for the roughest.
    double haste_ = 0;
    /// A moving average of the work for a train.
    double usual_work_ = 0;
    /// By start node, when the last train planned from there leaves.
    std::map<Node, Step> departures_;
    Path path_;
};

}  // namespace planner
