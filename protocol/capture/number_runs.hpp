#pragma once

#include "protocol/capture/pasted_words.hpp"

namespace servosim::capture {

/// Numbers that follow each other in a line of a log.
struct NumberRun {
  enum class Proof { none, decimal, hex };

  std::size_t first = 0;  ///< of the line's words
  Words numbers;
  Proof proof = Proof::none;  ///< what the numbers themselves show of being bytes
  std::string label;          ///< the words before it, without digits, times and senders
  bool follows_sender = false;
  bool ends_line = false;
};

/// `is_list` says that the line has brackets and commas.
std::vector<NumberRun> number_runs(const Words& words, bool is_list);

bool is_decimal(std::string_view word);
/// Java's bytes are signed.
std::optional<Byte> decimal_byte(std::string_view word);
/// A date, a time of day or a range, which could pass for hex.
bool is_stamp(std::string_view word);

}  // namespace servosim::capture
