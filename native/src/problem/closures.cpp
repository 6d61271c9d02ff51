#include "problem/closures.hpp"

#include <algorithm>
#include <numeric>

namespace planner {

Closures::Closures(std::vector<Closure> closures, int resource_count, Step latest) {
    if (closures.empty()) return;
    std::ranges::sort(closures, {}, [](const Closure& closure) {
        return std::pair(closure.resource, closure.window.from);
    });
    firsts_.resize(resource_count + 1);
    for (auto [resource, window, since] : closures) {
        window.until = std::min(window.until, latest);
        if (window.from >= window.until) continue;
        if (firsts_[resource + 1] > 0 && window.from <= windows_.back().until) {
            windows_.back().until = std::max(windows_.back().until, window.until);
        } else {
            windows_.push_back(window);
            ++firsts_[resource + 1];
        }
        last_from_ = std::max(last_from_, window.from);
        last_until_ = std::max(last_until_, window.until);
    }
    std::partial_sum(firsts_.begin(), firsts_.end(), firsts_.begin());
}

}  // namespace planner
