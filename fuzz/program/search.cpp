#include "fuzz/program/search.hpp"

#include "emulator/rig/rig_file.hpp"
#include "fuzz/driver/shorten.hpp"
#include "fuzz/program/planner.hpp"
#include "scenarios/runner/workers.hpp"

namespace servosim::fuzz::program {
namespace {

/// The planner learns only between batches, so that the order in which runs end decides nothing.
constexpr std::size_t batch_size = 24;

void shrink(const Subject& subject, const Limits& limits, Weakness& weakness, const Effort& effort) {
  const auto adopt = [&](Plan plan) {
    if (effort.interrupted()) return false;
    Outcome outcome = run_program(subject, plan, limits);
    if (!outcome.misconduct || outcome.misconduct->name != weakness.misconduct.name) return false;
    weakness = {std::move(plan), *outcome.misconduct, std::move(outcome.story)};
    return true;
  };
  while (remove_runs(weakness.plan, 1, 1, adopt)) continue;
  for (std::size_t i = 0; i < weakness.plan.size(); ++i) {
    remove_runs(weakness.plan[i].faults, 1, 1, [&](std::vector<FaultRequest> fewer) {
      Plan plan = weakness.plan;
      plan[i].faults = std::move(fewer);
      // The list that is being shortened must stay where it is.
      const Outcome outcome = effort.interrupted() ? Outcome{} : run_program(subject, plan, limits);
      if (!outcome.misconduct || outcome.misconduct->name != weakness.misconduct.name) return false;
      weakness.plan[i].faults = plan[i].faults;
      weakness.misconduct = *outcome.misconduct;
      weakness.story = outcome.story;
      return true;
    });
    for (long long times = 1;
         !weakness.plan[i].faults.empty() && times < weakness.plan[i].faults.front().times; ++times) {
      Plan plan = weakness.plan;
      plan[i].faults.front().times = times;
      adopt(plan);
    }
  }
}

void note(SearchResult& result, const Plan& plan, const Outcome& outcome) {
  ++result.runs;
  if (outcome.surrender) ++result.gave_up[*outcome.surrender];
  if (!outcome.misconduct) return;
  const auto is_same = [&](const Weakness& known) {
    return known.misconduct.name == outcome.misconduct->name;
  };
  if (std::ranges::none_of(result.weaknesses, is_same))
    result.weaknesses.push_back({plan, *outcome.misconduct, outcome.story});
}

}  // namespace

SearchResult search(const Subject& subject, const Baseline& baseline, const Effort& effort) {
  SearchResult result;
  Planner planner(subject.settings, baseline.run, effort.seed);
  const auto is_over = [&] {
    return effort.interrupted() || effort.out_of_time() ||
           (effort.stops_at_first && !result.weaknesses.empty());
  };
  for (std::size_t planned = 0; planned < effort.runs && !is_over();) {
    std::vector<Plan> plans;
    for (; plans.size() < batch_size && planned < effort.runs; ++planned) {
      Plan plan = planner.next();
      if (planned % effort.shards == effort.shard - 1) plans.push_back(std::move(plan));
    }
    std::vector<std::optional<Outcome>> outcomes(plans.size());
    std::size_t told = 0;
    std::mutex mutex;
    share_out(plans.size(), effort.jobs, [&](std::size_t index) {
      Outcome outcome = run_program(subject, plans[index], baseline.limits);
      const std::scoped_lock lock(mutex);
      if (!effort.interrupted()) outcomes[index] = std::move(outcome);
      for (; told < plans.size() && outcomes[told] && !(effort.stops_at_first && !result.weaknesses.empty());
           ++told) {
        const Outcome ended = std::exchange(outcomes[told], std::nullopt).value_or(Outcome{});
        note(result, plans[told], ended);
        planner.learn(plans[told], ended);
      }
      result.share_hit = planner.share_hit();
      effort.show_progress(fmt::format("{}, {}, {:.0f} % of the kinds of exchange hit",
                                       counted(result.runs, "run"),
                                       counted(result.weaknesses.size(), "finding"), 100 * result.share_hit));
      return !is_over();
    });
  }
  share_out(result.weaknesses.size(), effort.jobs, [&](std::size_t index) {
    effort.show_progress(fmt::format("shrinking finding {} of {}", index + 1, result.weaknesses.size()));
    shrink(subject, baseline.limits, result.weaknesses[index], effort);
    return true;
  });
  return result;
}

std::string scenario_of(const Subject& subject, const Baseline& baseline, const Weakness& weakness) {
  Record head{{"name", "the program " + weakness.misconduct.name}};
  head.update(rig_members(subject.settings));
  if (subject.settings.clock != ClockKind::virtual_time)
    head.add("clock", clock_name(subject.settings.clock));
  return scenario_text(head, steps_of(weakness.plan, baseline.limits, subject.length));
}

}  // namespace servosim::fuzz::program
