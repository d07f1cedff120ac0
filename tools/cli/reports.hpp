#pragma once

#include "emulator/io/os/files.hpp"
#include "scenarios/report/result.hpp"
#include "tools/cli/subcommand.hpp"

namespace servosim::cli {

Fields report_options();

/// Marks the reports of an earlier run as not finished, if the command line names them. Call it before
/// anything can go wrong, so that a run which stops early never looks green.
void withdraw_old_reports(const std::vector<std::string>& words);

/// The files of --junit, --report and --html. Until `write`, each says that the run has not finished.
class Reports {
 public:
  /// Throws InputError at once if one cannot be written.
  explicit Reports(const Invocation& invocation);
  void write(const std::string& title, const std::vector<CaseResult>& results);

 private:
  struct Report {
    std::string_view option;
    std::string path;
    OutputFile file;
  };

  std::vector<Report> reports_;
};

}  // namespace servosim::cli
