#include "tools/cli/fuzz_common.hpp"

#include <atomic>
#include <csignal>
#include <filesystem>
#include "emulator/io/os/signals.hpp"

namespace servosim::cli {
namespace {

constexpr std::size_t default_runs = 200;

std::filesystem::path folder_for_findings(const Invocation& invocation) {
  std::filesystem::path folder = invocation.options.get_or<std::string>("out", "fuzz-findings");
  if (std::filesystem::exists(folder) && !std::filesystem::is_directory(folder))
    throw InputError("--out {} is not a folder", in_quotes(folder.string()));
  return folder;
}

std::string file_name(const std::string& key) {
  std::string name;
  for (const char letter : lower_case(key)) {
    const bool plain = std::isalnum(static_cast<unsigned char>(letter)) != 0 || letter == '_';
    if (plain || !name.ends_with('-')) name += plain ? letter : '-';
  }
  return name + ".json";
}

}  // namespace

fuzz::Effort effort_of(const Invocation& invocation, Progress& progress) {
  const Record& options = invocation.options;
  folder_for_findings(invocation);
  const Selection selection = selection_of(invocation);
  const auto time = options.get<Duration>("time");
  const auto deadline = time ? WallClock::now() + *time : WallClock::time_point::max();
  fuzz::Effort effort{.seed = options.get_or<std::uint64_t>("seed", 1),
                      .runs = options.get_or("runs", time ? SIZE_MAX : default_runs),
                      .shard = selection.shard,
                      .shards = selection.shards,
                      .jobs = jobs_of(invocation),
                      .stops_at_first = options.has("first"),
                      .out_of_time = [deadline] { return WallClock::now() >= deadline; },
                      .interrupted = has_forwarded_a_signal,
                      .show_progress = [&progress](std::string_view line) { progress.show(line); }};
  if (effort.runs < effort.shard)
    throw InputError("--shard {}/{} gets none of the {}", effort.shard, effort.shards,
                     counted(effort.runs, "run"));
  const Signals caught{SIGINT, SIGTERM};
  return effort;
}

CaseResult save_and_run(const Invocation& invocation, const std::string& name, const std::string& scenario,
                        RunOptions options) {
  const std::filesystem::path folder = folder_for_findings(invocation);
  const std::string path = (folder / file_name(name)).string();
  std::error_code ignored;
  std::filesystem::create_directories(folder, ignored);
  OutputFile(path).write(scenario);
  options.is_stopped = {};
  CaseResult result = run_case(parse_cases(scenario, path).front().make(), options);
  Invocation rerun = invocation;
  for (const Field& option : all_options()) rerun.options.erase(std::string(option.name));
  rerun.options.erase("models");
  result.repeat =
      fmt::format("{} run {}{}", shell_word(invocation.program), shell_word(path), repeated_options(rerun));
  return result;
}

}  // namespace servosim::cli
