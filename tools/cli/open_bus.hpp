#pragma once

#include "scenarios/report/recorder.hpp"
#include "tools/cli/subcommand.hpp"
#include "tools/web/live_page.hpp"

namespace servosim::cli {

/// A bus with all that its options ask for, as `serve`, `exec` and `console` run it.
struct OpenBus {
  /// Throws InputError.
  explicit OpenBus(const Settings& settings);

  /// Where it can be reached.
  std::string announcement(bool as_json) const;
  /// Ends the host, and writes what is left under a title made of these words. False if anything could not be
  /// written.
  bool close(std::string_view command, const std::vector<std::string>& arguments);

  Simulation simulation;
  Session session;
  std::optional<LivePage> page;
  Recorder recorder;
};

}  // namespace servosim::cli
