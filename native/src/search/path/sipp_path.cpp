// How Sipp turns the labels that lead to its goal into a path.
#include "search/path/sipp.hpp"

namespace planner {

void Sipp::extract(Path& path) {
    chain_.clear();
    for (int index = goal_; index != kNone && labels_[index].node != kNone; index = labels_[index].parent)
        chain_.push_back({index, 0});
    // What a label has absorbed delays those before it, back to where the train waits instead.
    for (int link = 1; link < count(chain_); ++link) {
        const Label& child = labels_[chain_[link - 1].label];
        chain_[link].shift = child.slack_from_parent ? 0 : chain_[link - 1].shift;
        chain_[link].shift += child.absorbed;
    }
    std::ranges::reverse(chain_);
    const Route& route = timetable_->route(id_);
    path.clear();
    for (const auto [index, shift] : chain_) {
        const Label& label = labels_[index];
        if (label.parent == kNone) {
            path.push_back({label.node, label.enter, 0, route.back().dwell, label.stop, route.back().halted});
            continue;
        }
        const Label& parent = labels_[label.parent];
        Node node = parent.node;
        Step enter = (label.cells == 1 ? label.enter : parent.ready) + shift;
        for (int cell = 1, carry = parent.carry; cell <= label.cells; ++cell) {
            node = cell == label.cells ? label.node : network_->onward(node);
            path.push_back({.node = node, .enter = enter, .dwell = crossings_[carry].dwell});
            enter += crossings_[carry].dwell;
            carry = crossings_[carry].carry;
        }
        path.back().stop = label.stop;
    }
    if (problem_->weights.collision == 0 && train_->stops.empty()) return;
    for (int index = 0; index + 1 < count(path); ++index)
        path[index].release = release_time(*problem_, *train_, path[index], path[index + 1]);
}

bool Sipp::closes_ring() const {
    return std::ranges::any_of(chain_, [&](const Link& link) {
        const Label& label = labels_[link.label];
        return label.in_convoy &&
               timetable_->closes_ring(labels_[label.parent].node,
                                       timetable_->at(label.node)[label.gap - 1].train, label.enter);
    });
}

void Sipp::check_price(const Path& path) const {
    // Knock-on costs are taken before a later wait puts the times off, so they are left out. None is
    // negative.
    const Cost excess = bound_ - objective_->cost(past_, timetable_->progress(id_), path);
    if (excess < 0 || (excess > 0 && timetable_->scenario().risk.reach() == 0))
        throw std::logic_error("SIPP's price for the route of train " + std::to_string(id_) +
                               " differs from its cost by " +
                               std::to_string(static_cast<double>(excess) / kPoint) + " points");
}

}  // namespace planner
