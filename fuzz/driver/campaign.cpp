#include "fuzz/driver/campaign.hpp"

#include <map>

#include "emulator/rig/rig_file.hpp"
#include "scenarios/runner/workers.hpp"

namespace servosim::fuzz {
namespace {

/// More causes than this mean that something basic is broken, and shrinking the rest would tell nothing.
constexpr std::size_t most_causes = 12;
constexpr std::size_t most_findings_in_a_run = 4;

/// Asks once for everything, before any run, so that each run depends on its seed alone.
std::vector<Call> supported_abilities(const Campaign& campaign, const std::vector<Call>& all) {
  std::vector<bool> lacking(all.size());
  for (std::size_t first = 0; first < all.size();) {
    Plan plan{campaign.options};
    for (std::size_t i = first; i < all.size(); ++i)
      plan.actions.push_back(trial_of(all[i], campaign.subject));
    const TrialResult result = try_plan(campaign.subject, plan, false);
    for (const std::size_t action : result.unsupported) lacking[first + action] = true;
    // After a crash, or once the servo is out of reach, a fresh adapter goes on with the rest.
    if (result.actions == 0) break;
    first += result.actions;
  }
  std::vector<Call> supported;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (!lacking[i]) supported.push_back(all[i]);
  }
  if (supported.empty()) throw InputError("the adapter supports no operation, so there is nothing to fuzz");
  return supported;
}

/// After a finding, a fresh adapter goes on with the rest of the plan, so that the search gets behind it.
std::vector<Failure> try_to_the_end(const Campaign& campaign, Plan plan, std::size_t& calls) {
  std::vector<Failure> found;
  while (!plan.actions.empty() && found.size() < (campaign.stops_at_first ? 1 : most_findings_in_a_run)) {
    const TrialResult result = try_plan(campaign.subject, plan);
    calls += result.calls;
    if (!result.discovery) break;
    found.push_back({plan, *result.discovery});
    if (result.discovery->rule != nullptr) plan.known_rules.push_back(result.discovery->rule);
    if (result.actions == 0) break;
    plan.actions.erase(plan.actions.begin(),
                       plan.actions.begin() + static_cast<std::ptrdiff_t>(result.actions));
  }
  return found;
}

/// By the number of the run, the first failure of each cause.
std::map<std::size_t, Failure> search(const Campaign& campaign, const std::vector<Call>& abilities,
                                      CampaignResult& totals) {
  std::map<std::string, std::pair<std::size_t, Failure>> firsts;
  std::mutex mutex;
  const std::size_t own_runs =
      campaign.runs / campaign.shards + (campaign.runs % campaign.shards >= campaign.shard ? 1 : 0);
  share_out(own_runs, campaign.jobs, [&](std::size_t turn) {
    const std::size_t run = turn * campaign.shards + campaign.shard - 1;
    Plan plan = make_plan(Random(campaign.seed).next() + run, campaign.subject, abilities, campaign.options);
    std::size_t calls = 0;
    const std::vector<Failure> found = try_to_the_end(campaign, std::move(plan), calls);
    const std::scoped_lock lock(mutex);
    ++totals.runs;
    totals.calls += calls;
    for (std::size_t i = 0; i < found.size(); ++i) {
      const std::size_t order = run * most_findings_in_a_run + i;
      const auto known = firsts.find(found[i].discovery.key());
      if (known == firsts.end() || order < known->second.first)
        firsts[found[i].discovery.key()] = {order, found[i]};
    }
    campaign.show_progress(fmt::format("{}, {}, {}", counted(totals.runs, "run"),
                                       counted(totals.calls, "call"), counted(firsts.size(), "finding")));
    return !campaign.out_of_time() && !campaign.interrupted() && !(campaign.stops_at_first && !found.empty());
  });
  std::map<std::size_t, Failure> by_run;
  for (auto& [key, first] : firsts) by_run.insert(std::move(first));
  return by_run;
}

}  // namespace

CampaignResult run_campaign(const Campaign& campaign) {
  const std::vector<Call> all = all_abilities(campaign.subject);
  const std::vector<Call> abilities = supported_abilities(campaign, all);
  CampaignResult result{.abilities = abilities.size(), .unsupported = all.size() - abilities.size()};
  std::vector<Failure> failures;
  for (auto& [run, failure] : search(campaign, abilities, result)) {
    if (failures.size() < (campaign.stops_at_first ? 1 : most_causes)) failures.push_back(std::move(failure));
  }
  share_out(failures.size(), campaign.jobs, [&](std::size_t index) {
    campaign.show_progress(fmt::format("shrinking finding {} of {}", index + 1, failures.size()));
    failures[index] = shrink(campaign.subject, failures[index], campaign.options, campaign.interrupted);
    return true;
  });
  for (Failure& failure : failures) {
    const auto same = std::ranges::find_if(result.failures, [&](const Failure& kept) {
      return kept.discovery.key() == failure.discovery.key();
    });
    if (same == result.failures.end()) {
      result.failures.push_back(std::move(failure));
    } else if (failure.discovery.steps.size() < same->discovery.steps.size()) {
      *same = std::move(failure);
    }
  }
  return result;
}

std::string scenario_of(const Subject& subject, const Failure& failure) {
  Record head{{"name", failure.discovery.key()}, {"cause", failure.discovery.cause}};
  head.update(rig_members({.buses = {subject.bus}}));
  head.update(failure.plan.options);
  return scenario_text(head, failure.discovery.steps);
}

}  // namespace servosim::fuzz
