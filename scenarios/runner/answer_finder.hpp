#pragma once

#include <optional>

#include "emulator/fields/value.hpp"

namespace servosim {

/// Picks an adapter's answers out of its stdout, which the driver may litter with anything, line ends or not.
class AnswerFinder {
 public:
  /// From now on, looks for the answer with this `seq`.
  void await(long long seq);
  /// Takes more output, and returns that part of it and of earlier output which is surely not the answer.
  std::string feed(std::string_view output);
  const std::optional<Record>& answer() const { return answer_; }
  /// The output that is still held back.
  std::string flush() { return std::exchange(pending_, {}); }

 private:
  bool take_answer_around(std::size_t key_at);

  std::string pending_;
  long long seq_ = 0;
  std::optional<Record> answer_;
};

}  // namespace servosim
