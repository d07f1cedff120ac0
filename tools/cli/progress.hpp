#pragma once

#include <mutex>
#include <set>
#include <string>

namespace servosim::cli {

/// A line on stderr, if that is a terminal, which is written over and gets out of the way of other output.
class Progress {
 public:
  Progress();
  ~Progress() { erase(); }
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  /// Prints `output` on stdout, and then shows `line`.
  void show(std::string_view line, std::string_view output = {});
  void say_once(std::string_view message);

 private:
  void erase() const;

  bool shown_;
  std::string line_;
  std::set<std::string, std::less<>> said_;
  std::mutex mutex_;
};

}  // namespace servosim::cli
