#pragma once

#include <span>
#include <vector>

#include "support/types.hpp"

namespace planner {

/// No train may be on a resource from step `from` until just before step `until`.
struct Window {
    Step from, until;

    bool operator==(const Window&) const = default;
};

struct Closure {
    Resource resource;
    Window window;
    /// The first step that it could concern when it became known.
    Step since;

    bool operator==(const Closure&) const = default;
};

/// When each resource is closed. Its windows are apart, and in order of time.
class Closures {
public:
    Closures() = default;
    /// All are over by step `latest`.
    Closures(std::vector<Closure> closures, int resource_count, Step latest);

    [[nodiscard]] std::span<const Window> of(Resource resource) const {
        if (windows_.empty()) return {};
        return {windows_.data() + firsts_[resource], windows_.data() + firsts_[resource + 1]};
    }
    /// Whether any lasts beyond step `now`, and whether any begins after it.
    [[nodiscard]] bool last_beyond(Step now) const { return last_until_ > now; }
    [[nodiscard]] bool begin_after(Step now) const { return last_from_ > now; }

private:
    std::vector<Window> windows_;
    std::vector<int> firsts_;
    Step last_from_ = -kNever, last_until_ = -kNever;
};

}  // namespace planner
