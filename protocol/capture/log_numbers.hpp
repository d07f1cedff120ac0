#pragma once

#include <set>

#include "protocol/capture/logs.hpp"
#include "protocol/capture/number_runs.hpp"

namespace servosim::capture {

/// Tells a log's bytes from its own numbers. "1 58 76" alone could be anything, so it first learns from the
/// lines that leave no doubt: their base, their labels, and whether a counter comes before the bytes.
class LogHabits {
 public:
  LogHabits(const Words& lines, HeaderTest starts_with_header);

  /// The plain words of a line, where each byte is hex, and no other number is. Throws InputError if that is
  /// uncertain.
  std::vector<std::string> words_in_hex(std::string_view line) const;

 private:
  bool has_header(const NumberRun& run) const;
  bool holds_bytes(const NumberRun& run) const;
  /// How many numbers at its start are the log's.
  std::size_t leading_numbers(const NumberRun& run, bool is_in_decimal) const;
  void write_in_hex(const NumberRun& run, bool is_source_code, std::span<std::string> words) const;

  HeaderTest starts_with_header_;
  bool is_decimal_ = false;
  bool is_binary_ = false;
  bool is_unpadded_ = false;
  bool has_counter_ = false;
  std::set<std::string> labels_;  ///< that bytes follow
};

}  // namespace servosim::capture
