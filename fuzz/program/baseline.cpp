#include "fuzz/program/baseline.hpp"

#include "protocol/text/hex.hpp"

namespace servosim::fuzz::program {
namespace {

constexpr std::size_t clean_runs = 3;

std::optional<std::string> failure_of(const Outcome& run) {
  if (run.judgement.verdict() == Verdict::fail) return run.judgement.objections.front().text;
  if (run.misconduct && !run.misconduct->is_idle) return "it " + run.misconduct->story;
  if (run.exchanges.empty()) return "it sent no request that has a reply to damage";
  return std::nullopt;
}

/// The time up to which any run must go on with such packets, if the clean runs show one.
std::optional<Duration> goes_on_until(const std::vector<Outcome>& runs, std::size_t index, Duration length,
                                      ConductLog::Series DeviceFacts::*kind) {
  // A fault near the end of a phase that has its own time limit can end that phase a little sooner.
  constexpr Duration longest_fault = 3s;
  Time until = never;
  for (const Outcome& run : runs) {
    const ConductLog::Series& series = run.devices[index].*kind;
    const Duration slack = 2 * series.longest_gap;
    const bool is_endless = !run.status && series.last + slack >= length;
    const Time own = std::min(series.last, length) - (is_endless ? slack : std::max(slack, longest_fault));
    until = std::min(until, series.count < 3 ? Time{} : std::chrono::floor<std::chrono::milliseconds>(own));
  }
  return until > 0s ? std::optional(until) : std::nullopt;
}

std::optional<Limits::Work> shared_work(const std::vector<Outcome>& runs, std::size_t index,
                                        Duration length) {
  Limits::Work work{runs.front().devices[index].target,
                    goes_on_until(runs, index, length, &DeviceFacts::requests),
                    goes_on_until(runs, index, length, &DeviceFacts::goal_packets)};
  if (std::ranges::all_of(runs, [&](const Outcome& run) {
        return run.devices[index].goals && !run.devices[index].has_ignored_goals;
      }))
    work.holds_torque = true;
  return work.requests_until || work.holds_torque ? std::optional(work) : std::nullopt;
}

std::optional<Limits::End> shared_end(const std::vector<Outcome>& runs) {
  if (std::ranges::all_of(runs, [](const Outcome& run) { return run.status.has_value(); }))
    return Limits::End::exit;
  if (std::ranges::none_of(runs, [](const Outcome& run) { return run.status || run.blocks_on_port; }))
    return Limits::End::rest;
  return std::nullopt;
}

bool is_same_run(const Outcome& one, const Outcome& other) {
  return std::ranges::equal(one.exchanges, other.exchanges, {}, &Exchange::request, &Exchange::request);
}

std::optional<Limits::Goals> shared_goals(const std::vector<Outcome>& runs, std::size_t index,
                                          double margin) {
  const DeviceFacts& first = runs.front().devices[index];
  if (!first.goals) return std::nullopt;
  Limits::Goals goals{first.target, first.goals->first, first.goals->second, tidy(first.travel * margin)};
  for (const Outcome& run : runs) {
    const auto own = run.devices[index].goals;
    // Goals that are drawn by chance have no range that a few runs could show.
    if (!own || std::abs(own->first - first.goals->first) + std::abs(own->second - first.goals->second) >
                    first.travel / 100)
      return std::nullopt;
    goals.min = std::min(goals.min, own->first);
    goals.max = std::max(goals.max, own->second);
  }
  return goals;
}

std::vector<Limits::Stored> shared_images(const std::vector<Outcome>& runs, std::size_t index) {
  const DeviceFacts& first = runs.front().devices[index];
  std::vector<Limits::Stored> stored;
  for (const Outcome& run : runs) {
    for (const Bytes& image : std::span(run.devices[index].images).subspan(1)) {
      BytePattern pattern(image.begin(), image.end());
      for (std::size_t at = 0; at < image.size(); ++at) {
        if (std::ranges::any_of(runs, [&](const Outcome& other) {
              return other.devices[index].images.back()[at] != first.images.back()[at];
            }))
          pattern[at].reset();
      }
      if (std::ranges::count(stored, to_hex_pattern(pattern), &Limits::Stored::pattern) == 0)
        stored.push_back({first.target, to_hex_pattern(pattern)});
    }
  }
  return stored;
}

}  // namespace

Baseline find_baseline(const Subject& subject, double goal_margin) {
  std::vector<Outcome> runs;
  while (runs.size() < clean_runs) {
    const Outcome& run = runs.emplace_back(run_program(subject, {}, {}));
    if (const auto failure = failure_of(run)) return {run, {}, failure};
  }
  Baseline baseline{runs.front()};
  std::vector<Limits::Goals> goals;
  std::vector<Limits::Stored> stored;
  std::vector<Limits::Work> work;
  for (std::size_t index = 0; index < runs.front().devices.size(); ++index) {
    const Target& target = runs.front().devices[index].target;
    // No scenario can name one of two devices with the same name.
    const auto is_namesake = [&](const DeviceFacts& other) {
      return other.target.device == target.device && other.target.bus == target.bus;
    };
    if (std::ranges::count_if(runs.front().devices, is_namesake) > 1)
      throw InputError("two devices are named {}; give each a name= of its own",
                       in_quotes(target.device.value_or("")));
    if (const auto shared = shared_goals(runs, index, goal_margin)) goals.push_back(*shared);
    if (const auto shared = shared_work(runs, index, subject.length)) work.push_back(*shared);
    std::ranges::move(shared_images(runs, index), std::back_inserter(stored));
  }
  baseline.limits = {.goals = goals, .stored = stored, .work = work, .end = shared_end(runs)};
  for (const Outcome& run : runs) {
    if (run.misconduct) baseline.limits.may_idle = true;
    baseline.varies = baseline.varies || !is_same_run(run, runs.front());
  }
  return baseline;
}

}  // namespace servosim::fuzz::program
