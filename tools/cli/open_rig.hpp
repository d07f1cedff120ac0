#pragma once

#include "scenarios/report/recorder.hpp"
#include "tools/cli/subcommand.hpp"
#include "tools/web/live_page.hpp"

namespace servosim::cli {

/// A rig with all that its options ask for, as `serve`, `exec` and `console` run it.
struct OpenRig {
  /// Throws InputError.
  explicit OpenRig(const Settings& settings);

  /// For a command that starts no host: says which of the settings then have no effect.
  void go_without_host();
  /// Where it can be reached.
  std::string announcement(bool as_json, const std::string& shim_folder = "");
  /// Ends the host, and writes what is left. False if anything could not be written.
  bool close(const Invocation& invocation);

  Rig rig;
  Session session;
  std::optional<LivePage> page;
  Recorder recorder;
};

}  // namespace servosim::cli
