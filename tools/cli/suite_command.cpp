#include "tools/cli/suite_command.hpp"

#include <thread>

#include "emulator/control/values.hpp"
#include "scenarios/report/html.hpp"
#include "scenarios/report/machine_reports.hpp"
#include "tools/web/live_page.hpp"

namespace servosim::cli {
namespace {

Fields passed_bus_options() {
  return bus_options_among({"as", "no-shim", "clock", "pacing", "latency", "echo", "seed", "trace"});
}

std::optional<OutputFile> open_report(const Invocation& invocation, std::string_view option) {
  const auto path = member<std::string>(invocation.options, option);
  return path ? std::optional<OutputFile>(std::in_place, *path) : std::nullopt;
}

/// Cases that share a file, a socket or a port number must take turns.
bool can_run_side_by_side(const std::vector<Scenario>& cases) {
  return std::ranges::all_of(cases, [](const Scenario& scenario) {
    const Settings& settings = scenario.settings;
    return settings.link.empty() && settings.control.empty() && settings.state.empty() &&
           settings.tcp.value_or(0) == 0 && settings.web.value_or(0) == 0 && !settings.trace;
  });
}

}  // namespace

Fields driver_options() {
  return Fields{field::text("shard", "I/N: take every Nth case or run, starting with the Ith"),
                field::integer("jobs", 1, 64, "how many run at once; by default, as many as there are cores"),
                field::duration("call-timeout",
                                "how long an adapter may take to answer, on the bus's clock (5s)")} +
         passed_bus_options();
}

Fields suite_options() {
  return Fields{field::any("only", "run the cases whose name or file matches this glob; may be repeated"),
                field::text("junit", "write JUnit XML to this file"),
                field::text("report", "write a JSON report to this file"),
                field::text("html", "write a page with the traffic and plots of each case to this file")} +
         driver_options();
}

std::size_t jobs_of(const Invocation& invocation) {
  // Some serial libraries lock a port by its name, which --as makes the same in every case.
  const std::size_t usual =
      invocation.options.contains("as") ? 1 : std::clamp(std::thread::hardware_concurrency(), 1U, 16U);
  return invocation.options.contains("trace") ? 1 : member_or(invocation.options, "jobs", usual);
}

RunOptions run_options_of(const Invocation& invocation, Progress& progress) {
  RunOptions options{.driver = invocation.command,
                     .keeps_timeline = invocation.options.contains("html"),
                     .notify = [&progress](std::string_view message) { progress.say_once(message); }};
  options.offer_page = [&progress](Session& session, Simulation& simulation, const Settings& settings) {
    auto page = std::make_shared<LivePage>(session, simulation, settings);
    progress.say_once("the live page is at " + page->url());
    return page;
  };
  options.call_timeout = member_or(invocation.options, "call-timeout", options.call_timeout);
  return options;
}

Json bus_overrides(const Invocation& invocation) {
  Json overrides = Json::object();
  for (const Field& field : passed_bus_options()) {
    if (invocation.options.contains(field.name))
      overrides[std::string(field.name)] = invocation.options[std::string(field.name)];
  }
  return overrides;
}

Selection selection_of(const Invocation& invocation) {
  Selection selection{member_or<std::vector<std::string>>(invocation.options, "only")};
  const auto shard = member_or<std::string>(invocation.options, "shard", "1/1");
  const Words parts = split(shard, '/');
  const long long index = parse_integer(parts.front()).value_or(0);
  const long long count = parse_integer(parts.back()).value_or(0);
  if (parts.size() != 2 || index < 1 || index > count)
    throw InputError("--shard must be I/N with I from 1 to N, not {}", in_quotes(shard));
  selection.shard = index;
  selection.shards = count;
  return selection;
}

std::string repeated_options(const Invocation& invocation) {
  Json options = bus_overrides(invocation);
  if (invocation.options.contains("call-timeout"))
    options["call-timeout"] = invocation.options["call-timeout"];
  std::string text;
  for (const auto& item : options.items()) {
    text += " --" + item.key();
    if (!item.value().is_boolean())
      text +=
          " " + shell_word(item.value().is_string() ? item.value().get<std::string>() : dump(item.value()));
  }
  if (!invocation.command.empty()) text += " --";
  for (const std::string& word : invocation.command) text += " " + shell_word(word);
  return text;
}

std::string badge(Verdict verdict) {
  constexpr std::array colours{Colour::green, Colour::red, Colour::yellow, Colour::grey};
  return coloured(verdict == Verdict::fail ? "FAIL" : verdict_name(verdict),
                  colours.at(static_cast<std::size_t>(verdict)));
}

std::vector<CaseResult> run_and_report(const Invocation& invocation, const std::string& title,
                                       const std::vector<Scenario>& cases,
                                       const std::function<std::string(CaseResult&)>& on_result) {
  auto junit = open_report(invocation, "junit");
  auto report = open_report(invocation, "report");
  auto html = open_report(invocation, "html");
  const std::size_t jobs = can_run_side_by_side(cases) ? jobs_of(invocation) : 1;
  Progress progress;
  std::size_t done = 0;
  std::size_t failed = 0;
  progress.show(fmt::format("0/{} cases", cases.size()));
  std::vector<CaseResult> results =
      run_suite(cases, run_options_of(invocation, progress), jobs, [&](CaseResult& result) {
        const std::string output = on_result(result);
        if (result.verdict == Verdict::fail) ++failed;
        progress.show(fmt::format("{}/{} cases, {} failed", ++done, cases.size(), failed), output);
      });
  if (junit) junit->write(junit_report(title, results));
  if (report) report->write(json_report(results));
  if (html) html->write(results_page(title, results));
  return results;
}

}  // namespace servosim::cli
