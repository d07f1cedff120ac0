#include "tools/cli/reports.hpp"

#include <filesystem>
#include <fstream>

#include "scenarios/report/html.hpp"
#include "scenarios/report/machine_reports.hpp"

namespace servosim::cli {
namespace {

std::string report_text(std::string_view option, const std::string& title,
                        const std::vector<CaseResult>& results) {
  return option == "junit"    ? junit_report(title, results)
         : option == "report" ? json_report(results)
                              : results_page(title, results);
}

std::string unfinished_report(std::string_view option) {
  return report_text(option, "servosim",
                     {{.name = "the run",
                       .verdict = Verdict::fail,
                       .problem = "servosim stopped before the end, or is still running. See its output"}});
}

/// Not a pipe or /dev/stdout, where nothing can be taken back.
bool can_be_rewritten(const std::string& path) {
  std::error_code ignored;
  return !path.starts_with("/dev/") && !path.starts_with("/proc/") &&
         std::filesystem::is_regular_file(path, ignored);
}

}  // namespace

Fields report_options() {
  return {field::text("junit", "write JUnit XML to this file"),
          field::text("report", "write a JSON report to this file"),
          field::text("html", "write a page with the traffic and plots of each case to this file")};
}

void withdraw_old_reports(const std::vector<std::string>& words) {
  // A slip on the command line must not cost the user another file.
  constexpr std::size_t telling_start = 26;
  for (std::size_t i = 0; i < words.size() && words[i] != "--"; ++i) {
    for (const Field& option : report_options()) {
      const std::string flag = fmt::format("--{}", option.name);
      const std::string path = words[i].starts_with(flag + "=")           ? words[i].substr(flag.size() + 1)
                               : words[i] == flag && i + 1 < words.size() ? words[i + 1]
                                                                          : "";
      if (!can_be_rewritten(path)) continue;
      const std::string text = unfinished_report(option.name);
      std::string start(telling_start, '\0');
      std::ifstream(path).read(start.data(), telling_start);
      if (text.starts_with(start)) OutputFile(path).write(text);
    }
  }
}

Reports::Reports(const Invocation& invocation) {
  for (const Field& option : report_options()) {
    const auto path = invocation.options.get<std::string>(option.name);
    if (!path) continue;
    reports_.push_back({option.name, *path, OutputFile(*path)});
    if (can_be_rewritten(*path)) reports_.back().file.write(unfinished_report(option.name));
  }
}

void Reports::write(const std::string& title, const std::vector<CaseResult>& results) {
  for (Report& report : reports_) {
    const std::string text = report_text(report.option, title, results);
    if (can_be_rewritten(report.path)) report.file = OutputFile(report.path);
    report.file.write(text);
  }
}

}  // namespace servosim::cli
