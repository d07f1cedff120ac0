#include "tools/cli/suite_command.hpp"

#include <thread>

#include "tools/web/live_page.hpp"

namespace servosim::cli {
namespace {

Fields passed_bus_options() {
  return options_among({"as", "usb", "initial-port", "no-shim", "clock", "pacing", "latency", "echo", "seed",
                        "trace", "supply-resistance"});
}

}  // namespace

Fields driver_options() {
  return Fields{field::text("shard", "I/N: take every Nth case or run, starting with the Ith"),
                field::integer("jobs", 1, 64, "how many run at once; by default, as many as there are cores"),
                field::duration("call-timeout",
                                "how long an adapter may take to answer, on the bus's clock (5s)"),
                field::duration("timeout", "give up after this much real time, with status 124")} +
         passed_bus_options();
}

Fields suite_options() {
  return Fields{field::any("only", "run the cases whose name or file matches this glob; may be repeated")} +
         report_options() + driver_options();
}

std::size_t jobs_of(const Invocation& invocation) {
  // Some serial libraries lock a port by its name, which --as makes the same in every case.
  const std::size_t usual =
      invocation.options.has("as") ? 1 : std::clamp(std::thread::hardware_concurrency(), 1U, 16U);
  return invocation.options.has("trace") ? 1 : invocation.options.get_or("jobs", usual);
}

RunOptions run_options_of(const Invocation& invocation, Progress& progress) {
  RunOptions options{.driver = invocation.command,
                     .strictness = read_strictness(invocation.options),
                     .keeps_timeline = invocation.options.has("html"),
                     .notify = [&progress](std::string_view message) { progress.say_once(message); }};
  options.offer_page = [&progress](Session& session) {
    auto page = std::make_shared<LivePage>(session);
    progress.say_once("the live page is at " + page->url());
    return page;
  };
  options.tells_slow_from_hung = invocation.subcommand != "run" && !invocation.options.has("call-timeout");
  options.call_timeout = invocation.options.get_or("call-timeout", options.call_timeout);
  return options;
}

Record bus_overrides(const Invocation& invocation) {
  Record overrides;
  for (const Field& field : passed_bus_options()) {
    if (const Value* given = invocation.options.find(field.name)) overrides.add(field.name, *given);
  }
  return overrides;
}

Selection selection_of(const Invocation& invocation) {
  Selection selection{invocation.options.all_texts("only")};
  const auto shard = invocation.options.get_or<std::string>("shard", "1/1");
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
  Record options = bus_overrides(invocation);
  if (const Value* timeout = invocation.options.find("call-timeout")) options.add("call-timeout", *timeout);
  if (const auto baud = invocation.options.get<int>("baud")) options.add("baud", std::to_string(*baud));
  if (invocation.options.has("strict")) options.add("strict", true);
  for (const std::string_view name : {"fail-on", "allow", "models"}) {
    for (const std::string& value : invocation.options.all_texts(name)) options.add(name, value);
  }
  std::string text;
  for (const auto& [name, value] : options) {
    text += " --" + name;
    if (value.if_is<bool>() == nullptr) text += " " + shell_word(value.as<std::string>());
  }
  if (!invocation.command.empty()) text += " --";
  for (const std::string& word : invocation.command) text += " " + shell_word(word);
  return text;
}

std::string badge(Verdict verdict) {
  constexpr std::array colours{Colour::red, Colour::yellow, Colour::grey, Colour::green};
  return coloured(verdict == Verdict::fail ? "FAIL" : verdict_name(verdict),
                  colours.at(static_cast<std::size_t>(verdict)));
}

std::vector<CaseResult> run_and_report(const Invocation& invocation, const std::string& title,
                                       const std::vector<Case>& cases, const SuiteHooks& hooks) {
  Reports reports(invocation);
  const std::size_t jobs = std::ranges::any_of(cases, &Case::must_run_alone) ? 1 : jobs_of(invocation);
  Progress progress;
  std::size_t done = 0;
  std::size_t failed = 0;
  progress.show(fmt::format("0/{} cases", cases.size()));
  RunOptions options = run_options_of(invocation, progress);
  hooks.adjust(options);
  std::vector<CaseResult> results = run_suite(cases, options, jobs, [&](CaseResult& result) {
    const std::string output = hooks.on_result(result);
    if (result.verdict == Verdict::fail) ++failed;
    progress.show(fmt::format("{}/{} cases, {} failed", ++done, cases.size(), failed), output);
  });
  hooks.on_all(results);
  reports.write(title, results);
  return results;
}

}  // namespace servosim::cli
