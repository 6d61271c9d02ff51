#include "search/cbs/cbs.hpp"

#include <deque>
#include <queue>

#include "search/cbs/conflicts.hpp"
#include "timetable/transaction.hpp"

namespace planner {
namespace {

/// Of a node's conflicts, so many are tried for the one to split on.
constexpr int kConflictsTried = 6;
/// It gives up at this size of its tree, about 300 MB.
constexpr int kMostNodes = 300'000;

class ConflictBasedSearch {
public:
    /// The trains are lifted. Only solutions that cost less than `bound` are of interest.
    ConflictBasedSearch(const Timetable& timetable, std::span<const TrainId> trains, double bound,
                        Budget& budget)
        : timetable_(timetable), trains_(trains), bound_(bound - kRounding), budget_(budget) {}

    /// False if it gave up. Else `solution` has a path for each train, or is empty as none beats the bound.
    bool run(std::vector<Path>& solution) {
        if (!add_root()) return true;
        while (!open_.empty()) {
            if (budget_.spent() || count(tree_) > kMostNodes) return false;
            const TreeNode& node = tree_[-std::get<2>(open_.top())];
            open_.pop();
            const std::vector<Conflict> conflicts = conflicts_of(node.paths);
            if (conflicts.empty()) {
                for (const Path* path : node.paths) solution.push_back(*path);
                return true;
            }
            split(node, conflicts);
        }
        return true;
    }

    static double cost(const Timetable& timetable, TrainId train, Step arrival) {
        return timetable.problem().priority(train) * timetable.problem().trains[train].speed.value() *
               arrival;
    }

private:
    static constexpr double kRounding = 1e-6;

    /// Its constraints are its own and its ancestors'.
    struct TreeNode {
        const TreeNode* parent;
        Constraint constraint;
        /// The constrained train's; the others are its ancestors'.
        Path path;
        std::vector<const Path*> paths;
        double cost;
    };

    bool add_root() {
        double sum = 0;
        std::vector<const Path*> paths;
        for (TrainId train : trains_) {
            const Step latest = static_cast<Step>((bound_ - sum) / cost(timetable_, train, 1));
            const Path& path = first_paths_.emplace_back(
                SpaceTimeAStar(timetable_, train, {}, paths).search(latest, budget_));
            if (path.empty()) return false;
            paths.push_back(&path);
            sum += cost(timetable_, train, path.back().enter);
        }
        tree_.push_back({nullptr, {}, {}, paths, sum});
        open_.emplace(sum, 0, 0);
        return true;
    }

    [[nodiscard]] std::vector<Conflict> conflicts_of(const std::vector<const Path*>& paths) const {
        std::vector<Conflict> conflicts;
        for (int a = 0; a < count(trains_); ++a) {
            for (int b = 0; b < a; ++b) {
                budget_.charge(count(*paths[a]) / 4);
                const auto conflict =
                    find_conflict(timetable_, {trains_[a], trains_[b]}, {paths[a], paths[b]});
                if (conflict) conflicts.push_back(*conflict);
            }
        }
        return conflicts;
    }

    [[nodiscard]] int slot(TrainId train) const {
        return static_cast<int>(std::ranges::find(trains_, train) - trains_.begin());
    }

    /// With the bound as its cost if it has no path that could beat that.
    [[nodiscard]] TreeNode child(const TreeNode& parent, const Constraint& constraint) const {
        const TrainId train = constraint.train;
        std::vector<Constraint> constraints{constraint};
        for (const TreeNode* node = &parent; node->parent != nullptr; node = node->parent) {
            if (node->constraint.train == train) constraints.push_back(node->constraint);
        }
        std::vector<const Path*> others = parent.paths;
        others.erase(others.begin() + slot(train));
        const double rest = parent.cost - cost(timetable_, train, parent.paths[slot(train)]->back().enter);
        const Step latest = static_cast<Step>((bound_ - rest) / cost(timetable_, train, 1));
        Path path = SpaceTimeAStar(timetable_, train, constraints, others).search(latest, budget_);
        const double sum = path.empty() ? bound_ : rest + cost(timetable_, train, path.back().enter);
        return {&parent, constraint, std::move(path), parent.paths, sum};
    }

    /// Splits on the conflict whose children cost most: it raises the lower bound soonest.
    void split(const TreeNode& node, std::span<const Conflict> conflicts) {
        const auto rank = [](const std::array<TreeNode, 2>& children) {
            return std::pair<double, double>(std::minmax(children[0].cost, children[1].cost));
        };
        std::optional<std::array<TreeNode, 2>> best;
        for (const Conflict& conflict : conflicts.first(std::min(count(conflicts), kConflictsTried))) {
            std::array children{child(node, conflict[0]), child(node, conflict[1])};
            if (!best || rank(children) > rank(*best)) best = std::move(children);
        }
        for (TreeNode& made : *best) {
            if (made.path.empty()) continue;
            TreeNode& added = tree_.emplace_back(std::move(made));
            added.paths[slot(added.constraint.train)] = &added.path;
            open_.emplace(added.cost, count(conflicts_of(added.paths)), 1 - count(tree_));
        }
    }

    const Timetable& timetable_;
    std::span<const TrainId> trains_;
    double bound_;
    Budget& budget_;
    std::deque<Path> first_paths_;
    std::deque<TreeNode> tree_;
    /// Cost, conflicts, and the node's index negated: of equals the newest comes first.
    using Entry = std::tuple<double, int, int>;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open_;
};

}  // namespace

bool improve_by_cbs(Timetable& timetable, std::span<const TrainId> trains, Budget& budget) {
    if (!timetable.problem().weights.flow_time) return false;
    std::vector<TrainId> running;
    double bound = 0;
    bool in_time = true;
    for (TrainId train : trains) {
        if (timetable.progress(train).anchor() != kNone ||
            timetable.problem().trains[train].speed.numerator != 1)
            return false;
        if (timetable.route(train).empty()) continue;  // It has no way to its target.
        running.push_back(train);
        bound += ConflictBasedSearch::cost(timetable, train, timetable.arrival(train));
        // Past the episode's end a later arrival costs no more, which the search does not know.
        in_time = in_time && timetable.arrival(train) <= timetable.problem().rules.horizon;
    }
    Transaction transaction(timetable);
    for (TrainId train : running) transaction.lift(train);
    std::vector<Path> solution;
    const bool finished = ConflictBasedSearch(timetable, running, bound, budget).run(solution);
    if (solution.empty()) return finished && in_time;
    for (int index = 0; index < count(running); ++index) {
        // The paths may close a ring where none is allowed, which the search does not see.
        if (!timetable.fits(running[index], solution[index])) return false;
        transaction.place(running[index], solution[index]);
    }
    transaction.commit();
    return in_time;
}

}  // namespace planner
