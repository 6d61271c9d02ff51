#pragma once

#include <stdexcept>
#include <string>

#define CHECK(condition)                                                                         \
    do {                                                                                         \
        if (!(condition)) {                                                                      \
            throw std::runtime_error(__FILE__ ":" + std::to_string(__LINE__) + ": " #condition); \
        }                                                                                        \
    } while (false)

/// Each test checks one seeded random case, and throws if it fails.
void sipp_matches_space_time_search(int seed);
void retiming_and_lns_keep_the_timetable_valid(int seed);
void bad_edits_are_noticed_and_rolled_back(int seed);
void speculative_planning_gives_a_valid_timetable(int seed);
void rings_are_refused_amid_breakdowns(int seed);
void episodes_end_without_deadlock(int seed);
void wishes_and_holds_cause_no_deadlock(int seed);
void an_interrupted_step_is_answered_anew(int seed);
void damaged_input_is_survived(int seed);
void corridors_give_the_cheapest_ways(int seed);
void unpublished_breakdowns_are_learnt(int seed);
void cbs_matches_exhaustive_search(int seed);
void each_broken_invariant_is_named(int seed);
void a_large_fleet_is_valid(int seed);
void a_fork_plays_the_forecast_and_changes_nothing(int seed);
void containment_costs_less_than_retiming(int seed);
void the_queue_serves_by_step_and_rank(int seed);
