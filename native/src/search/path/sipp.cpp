#include "search/path/sipp.hpp"

#include <functional>

namespace planner {
namespace {

/// More than one expansion can add, so that references to labels hold while it runs.
constexpr int kLabelsPerExpansion = 2 * PLANNER_MAX_STOPS + 10;
constexpr int kMostCells = UINT8_MAX;
constexpr int kIndexBits = 23;
constexpr int kIndexMask = (1 << kIndexBits) - 1;
constexpr int kMaxLabels = kIndexMask / 2;
constexpr Cost kMaxEstimate = Cost{1} << 40;
constexpr std::uint64_t kNoKey = UINT64_MAX;

}  // namespace

bool Sipp::search(const Timetable& timetable, TrainId train, const SearchLimits& limits, Budget& budget,
                  Path& path) {
    timetable_ = &timetable;
    problem_ = &timetable.problem();
    objective_ = &timetable.scenario().objective(train);
    cost_to_go_ = &timetable.scenario().cost_to_go(train);
    train_ = &problem_->trains[train];
    network_ = &problem_->network;
    occupancy_ = network_->size() == 0 ? nullptr : &timetable.visits(0);
    tolls_ = timetable.scenario().distances.tolls();
    id_ = train;
    past_ = timetable.past(train);
    has_closures_ = problem_->closures().last_beyond(timetable.now());
    const bool plain = train_->speed.denominator == 1 && train_->stops.empty() &&
                       problem_->weights.collision == 0 && problem_->movement.widest_clearance() == 0 &&
                       !has_closures_;
    crossings_.clear();
    for (int progress = 0; progress < train_->speed.denominator; ++progress)
        crossings_.push_back({static_cast<std::int16_t>(train_->speed.dwell(progress)),
                              static_cast<std::int16_t>(train_->speed.carry(progress))});
    inflation_ = limits.inflation;
    longest_detour_ = limits.longest_detour * kCellLength;
    const Progress& progress = timetable.progress(train);
    last_step_ = timetable.route(train).empty() ? problem_->horizon : timetable.last_step();
    branch_ = progress.pinned ? kNone : progress.branch;
    // Rings are rare and slow to detect, so look for them label by label only after finding one.
    for (bool checks_rings : {false, true}) {
        checks_rings_ = checks_rings;
        bound_ = std::min(limits.bound, kMaxEstimate);
        goal_ = kNone;
        label_count_ = crossed_ = 0;
        heap_.clear();
        closed_.clear(network_->size());
        add_roots(limits);
        plain ? run<true>(budget) : run<false>(budget);
        budget.charge(label_count_ + crossed_ + 10);
        if (goal_ == kNone || budget.stopped()) return false;
        extract(path);
        budget.charge(count(path));
        if (!closes_ring()) break;
    }
    if (timetable.validates()) check_price(path);
    return true;
}

void Sipp::add_roots(const SearchLimits& limits) {
    const Route& route = timetable_->route(id_);
    Label root{};
    root.parent = kNone;
    root.stop = kNone;
    root.behind = kNobody;
    root.cells = 1;
    root.ready = timetable_->anchor_ready(id_);
    root.carry = static_cast<std::int16_t>(anchor_carry(*timetable_, id_));
    if (route.empty()) {
        root.node = kNone;
        root.ready = std::max(root.ready, limits.depart_from);
        root.leave_by = root.slack = kNever;
        if (const Cost at_home = objective_->cost(past_, timetable_->progress(id_), {}); at_home < bound_) {
            bound_ = at_home;
            goal_ = add(root);
        }
    } else {
        const Occupancy& visits = timetable_->at(route.back().node);
        root.node = route.back().node;
        root.enter = route.back().enter;
        const Stay stay = stay_at(route.back(), count(route) - 1, timetable_->progress(id_));
        root.stands = stay.stands;
        root.has_halted = stay.has_halted;
        root.gap = visits.gap_at(root.enter);
        root.leave_by = timetable_->last_exit(id_, visits, root.gap);
        const Step closes =
            problem_->next_window(root.node, std::max(root.enter, timetable_->now() + 1)).from;
        if (closes >= root.ready && !limits.may_overstay) root.leave_by = std::min(root.leave_by, closes);
    }
    for (int stage = past_.stage; stage <= cost_to_go_->last_stage(); ++stage) {
        root.stage = static_cast<std::int8_t>(stage);
        root.paid = past_.sunk + objective_->skipping_cost(past_, past_.stage, stage);
        const int index = add(root);
        if (root.node != kNone) {
            push(index, root.paid);
            if (limits.may_stay && timetable_->may_park() && stage == cost_to_go_->last_stage())
                consider_parking(index);
        } else if (const int entered = enter_gap<false>(index, train_->start, kNone); entered != kNone) {
            push(entered, estimate_);
        }
    }
}

template <bool kPlain>
void Sipp::run(const Budget& budget) {
    while (!heap_.empty() && label_count_ < kMaxLabels && !budget.stopped()) {
        std::ranges::pop_heap(heap_, std::greater{});
        const std::uint64_t top = heap_.back();
        heap_.pop_back();
        if (static_cast<Cost>(top >> kIndexBits) >= bound_) return;
        int index = kIndexMask - static_cast<int>(top & kIndexMask);
        while (index != kNone && label_count_ < kMaxLabels) index = expand<kPlain>(index);
    }
}

template <bool kPlain>
inline int Sipp::expand(int index) {
    if (label_count_ + kLabelsPerExpansion > count(labels_)) labels_.resize(2 * labels_.size());
    const Label& label = labels_[index];
    const Node node = label.node;
    if (kPlain || label.stop == kNone) {
        if (label.parent != kNone) {
            if (!label.has_no_sibling) open_next_gap<kPlain>(index);
            if (network_->is_merge(node) && is_dominated(label)) return kNone;
        }
        if (!kPlain && label.stage < cost_to_go_->last_stage() && problem_->is_platform(node))
            serve_stop(index);
    }
    const bool may_park = label.stage == cost_to_go_->last_stage() && timetable_->may_park() &&
                          objective_->may_park(label.enter, objective_->to_target(node).cells);
    if (may_park) consider_parking(index);
    const auto successors = network_->successors(node);
    if (successors.size() == 1 && label.parent != kNone && label.stop == kNone && !may_park) {
        if (const int child = cross_corridor<kPlain>(index); child != kNone) return child;
    }
    std::uint64_t best = kNoKey;
    for (Node successor : successors) {
        if (label.parent == kNone && branch_ != kNone && successor != branch_) continue;
        if (longest_detour_ > 0 && successors.size() > 1 && is_long_detour(label, successor)) continue;
        const int child = enter_gap<kPlain>(index, successor, kNone);
        if (child == kNone) continue;

        const std::uint64_t child_key = key(child, estimate_);
        push(std::max(best, child_key));
        best = std::min(best, child_key);
    }
    if (static_cast<Cost>(best >> kIndexBits) >= bound_) return kNone;
    if (heap_.empty() || best < heap_.front()) return kIndexMask - static_cast<int>(best & kIndexMask);
    push(best);
    return kNone;
}

template <bool kPlain>
inline int Sipp::cross_corridor(int index) {
    Label label = labels_[index];
    const bool has_stops = !kPlain && label.stage < cost_to_go_->last_stage();
    int cells = 0;
    for (Node node; cells < kMostCells && (node = network_->onward(label.node)) != kNone;) {
        const Step enter = label.ready;
        if (objective_->is_target(node) || enter > std::min(label.leave_by, last_step_)) break;
        const Resource resource = network_->resource(node);
        const Occupancy& visits = occupancy_[resource];
        const int gap = visits.gap_at(enter, label.gap);
        const Visit &ahead = visits[gap - 1], &behind = visits[gap];
        const auto [dwell, carry] = kPlain ? Crossing{1, 0} : crossings_[label.carry];
        Step limit = kPlain ? behind.enter : timetable_->last_exit(id_, visits, gap);
        if (!kPlain && has_closures_ && problem_->next_window(node, enter).from < limit) break;
        if (enter + dwell > limit || behind.pinned ||
            enter < (kPlain ? ahead.leave : timetable_->first_entry(id_, visits, gap)))
            break;
        const bool in_convoy = enter == label.leave_by && ahead.leave == enter;
        const bool has_sibling =
            limit < label.leave_by && (behind.train != label.behind || behind.leave < label.leave_by);
        if (in_convoy || has_sibling) break;
        if (!kPlain && problem_->halt_collides(node) && !problem_->halt_collides(label.node)) break;
        label.slack = std::min(label.slack, label.leave_by - enter);
        label.paid +=
            objective_->toll_cost(tolls_[node]) + knock_on_cost(node, resource, gap, enter, enter + dwell);
        label.node = node;
        label.gap = gap;
        label.enter = enter;
        label.ready = enter + dwell;
        label.leave_by = limit;
        label.carry = carry;
        label.behind = behind.train;
        ++cells;
        if (has_stops && problem_->is_platform(node)) break;
    }
    if (cells == 0) return kNone;
    label.parent = index;
    label.cells = static_cast<std::uint8_t>(cells);
    label.absorbed = 0;
    label.slack_from_parent = label.in_convoy = false;
    label.has_no_sibling = true;
    crossed_ += cells - 1;
    return add(label);
}

inline Cost Sipp::knock_on_cost(Node node, Resource resource, int gap, Step enter, Step leave) const {
    if (!timetable_->scenario().risk.is_priced(resource)) return 0;
    return static_cast<Cost>(
        timetable_->knock_on_cost(timetable_->visit(id_, node, enter, leave), resource, gap, gap));
}

inline bool Sipp::is_long_detour(const Label& label, Node next) const {
    const auto length = [&](Node node) {
        const Distance& way = objective_->to_target(node);
        return way.cells * kCellLength + way.surcharge;
    };
    return label.stage == cost_to_go_->last_stage() &&
           kCellLength + tolls_[next] + length(next) - length(label.node) > longest_detour_;
}

bool Sipp::is_dominated(const Label& label) {
    int interval = label.gap;
    for (const Window& window : has_closures_ ? problem_->windows(label.node) : std::span<const Window>())
        interval += window.until <= label.enter;
    return !closed_.lower(label.node, interval * (PLANNER_MAX_STOPS + 1) + label.stage, label.enter);
}

template <bool kPlain>
inline void Sipp::open_next_gap(int index) {
    const Label& label = labels_[index];
    const Label& parent = labels_[label.parent];
    // The next gap opens after this one has closed, and the parent cannot wait for ever: not for a train that
    // is coming straight at it.
    if (label.leave_by >= parent.leave_by) return;
    const Occupancy& visits = occupancy_[network_->resource(label.node)];
    const bool closes =
        !kPlain && has_closures_ && label.leave_by < timetable_->last_exit(id_, visits, label.gap);
    if (!closes && label.behind == parent.behind && visits[label.gap].leave >= parent.leave_by) return;
    const int sibling =
        enter_gap<kPlain>(label.parent, label.node, label.gap + !closes, closes ? label.leave_by : 0);
    if (sibling != kNone) push(sibling, estimate_);
}

Cost Sipp::absorbing_cost(int index, Step steps) const {
    Step absorbed = 0;
    for (; !labels_[index].slack_from_parent; index = labels_[index].parent)
        absorbed += labels_[index].absorbed;
    const Stay stay = labels_[labels_[index].parent].stay(labels_[index].absorbed);
    const Step leave = labels_[index].enter + absorbed;
    return objective_->stay_cost(stay, leave + steps) - objective_->stay_cost(stay, leave);
}

template <bool kPlain>
[[gnu::always_inline]] inline int Sipp::enter_gap(int parent_index, Node node, int gap, Step not_before) {
    const Label& parent = labels_[parent_index];
    const bool arrives = objective_->is_target(node);
    if (!kPlain && arrives && parent.stage < cost_to_go_->last_stage()) return kNone;
    const Resource resource = network_->resource(node);
    const Occupancy& visits = occupancy_[resource];
    const auto [dwell, carry] = kPlain ? Crossing{1, 0} : crossings_[parent.carry];
    const Step stay = arrives ? 1 : dwell;
    const Step latest = std::min(parent.leave_by, last_step_);
    Step enter = 0;
    Step limit = 0;
    for (gap = gap == kNone ? visits.gap_at(parent.ready, parent.gap) : gap;; ++gap) {
        if (gap > visits.size()) return kNone;
        if (visits[gap].pinned) continue;
        // In the plain case, a safe interval is just the gap.
        enter = std::max(parent.ready,
                         kPlain ? visits[gap - 1].leave : timetable_->first_entry(id_, visits, gap));
        if (!kPlain && has_closures_) enter = problem_->open_from(node, std::max(enter, not_before), stay);
        if (enter > latest) return kNone;
        limit = kPlain ? visits[gap].enter : timetable_->last_exit(id_, visits, gap);
        if (!kPlain && has_closures_) limit = std::min(limit, problem_->next_window(node, enter).from);
        if (enter + stay <= limit) break;
    }
    const bool in_convoy = enter == parent.leave_by && visits[gap - 1].leave == enter && enter < kNever;
    if (in_convoy) {
        const Visit& behind = timetable_->at(parent.node)[parent.gap];
        if (behind.train == visits[gap - 1].train && behind.enter == enter) return kNone;
        if (checks_rings_ && timetable_->closes_ring(parent.node, visits[gap - 1].train, enter)) return kNone;
    }

    const Step wait = enter - parent.ready;
    const Step absorbed = std::min(wait, parent.slack);
    Step slack = std::min(parent.slack - absorbed, parent.leave_by - enter);
    bool slack_from_parent = false;
    Cost paid = parent.paid;
    if (parent.node != kNone) {
        paid += objective_->toll_cost(tolls_[node]) +
                (kPlain ? objective_->waiting_cost(parent.node, wait - absorbed)
                        : objective_->stay_cost(parent.stay(absorbed), enter));
    }
    if (!kPlain && parent.node != kNone && problem_->weights.collision > 0) {
        if (absorbed > 0 && parent.has_slack_on_map) paid += absorbing_cost(parent_index, absorbed);
        slack_from_parent = problem_->halt_collides(node) && parent.leave_by - enter > slack &&
                            (parent.stands || wait > absorbed || !problem_->halt_collides(parent.node));
        if (slack_from_parent) slack = parent.leave_by - enter;
    }
    estimate_ = paid + (kPlain ? cost_to_go_->at_full_speed(node, enter)
                               : cost_to_go_->from(parent.stage, node, enter, parent.carry));
    if (estimate_ < bound_) {
        const Cost knock_on = knock_on_cost(node, resource, gap, enter, enter + stay);
        paid += knock_on;
        estimate_ += knock_on;
    }
    if (estimate_ >= bound_) return kNone;
    const int index = add({paid, node, parent_index, gap, enter, enter + dwell, limit, slack, absorbed, carry,
                           visits[gap].train, parent.stage, kNone, 1, slack_from_parent,
                           slack_from_parent || parent.has_slack_on_map, in_convoy});
    if (!arrives) {
        for (Node next : network_->successors(node)) occupancy_[network_->resource(next)].prefetch(gap);
        return index;
    }
    bound_ = estimate_;
    goal_ = index;
    return kNone;
}

void Sipp::serve_stop(int index) {
    Label serving = labels_[index];
    const int served = serving.stage;
    const Stop& stop = train_->stops[served];
    Stay stay = serving.stay();
    if (!stop.has_platform(serving.node) || !objective_->can_serve(stay)) return;
    const Cost paid = serving.paid + objective_->serve(stay, served);
    if (stay.ready > serving.leave_by) return;
    serving.stop = static_cast<std::int8_t>(served);
    serving.stands = stay.stands;
    serving.slack = 0;  // Time in hand is worth more at a stop than at home.
    for (int stage = served + 1; stage <= cost_to_go_->last_stage(); ++stage) {
        serving.stage = static_cast<std::int8_t>(stage);
        serving.paid = paid + objective_->skipping_cost(past_, served + 1, stage);
        serving.ready = stay.ready;
        // Leaving at once is dearer, but may be the only way to get ahead of another train.
        for (Step departure : {stay.stands ? best_departure(serving) : stay.ready, stay.ready}) {
            serving.ready = departure;
            const Cost estimate = serving.paid + objective_->early_stop_cost(stop, departure) +
                                  cost_to_go_->from_leaving(stage, serving.node, departure, serving.carry);
            if (estimate < bound_) push(add(serving), estimate);
            if (departure == stay.ready) break;
        }
    }
}

Step Sipp::best_departure(const Label& serving) const {
    const Stop& stop = train_->stops[serving.stop];
    const auto cost = [&](Step departure) {
        return objective_->early_stop_cost(stop, departure) +
               cost_to_go_->from_leaving(serving.stage, serving.node, departure, serving.carry);
    };
    // The cost is all but convex: bisect for where it stops falling.
    Step low = serving.ready;
    Step high = std::min({stop.earliest_departure, serving.leave_by, problem_->horizon});
    if (problem_->weights.punctuality) return high > low && cost(high) < cost(low) ? high : low;
    while (low < high) {
        const Step middle = low + (high - low) / 2;
        if (cost(middle + 1) < cost(middle)) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

void Sipp::consider_parking(int index) {
    const Label& label = labels_[index];
    if (label.leave_by != kNever) return;
    const Cost cost = label.paid + objective_->parking_cost(label.stay());
    if (cost >= bound_) return;
    bound_ = cost;
    goal_ = index;
}

inline int Sipp::add(const Label& label) {
    labels_[label_count_] = label;
    return label_count_++;
}

inline std::uint64_t Sipp::key(int index, Cost estimate) const {
    if (estimate >= bound_) return kNoKey;
    if (const Distance& rest = objective_->to_target(labels_[index].node);
        inflation_ > 0 && rest.reachable()) {
        estimate = std::min(estimate + objective_->way_cost(rest) * inflation_ / 100, kMaxEstimate - 1);
    }
    return static_cast<std::uint64_t>(estimate) << kIndexBits |
           static_cast<std::uint64_t>(kIndexMask - index);
}

inline void Sipp::push(int index, Cost estimate) {
    push(key(index, estimate));
}

inline void Sipp::push(std::uint64_t key) {
    if (key == kNoKey) return;
    heap_.push_back(key);
    std::ranges::push_heap(heap_, std::greater{});
}

}  // namespace planner
