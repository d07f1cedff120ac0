#pragma once

#include <array>
#include <deque>
#include <string>

#include "protocol/text/time.hpp"

namespace servosim {

/// What a program has printed since the last match of an `output` step.
class OutputSearch {
 public:
  /// Of each stream. Older text is dropped.
  static constexpr std::size_t most_kept = 16 << 20;

  void add(bool is_stdout, std::string_view output, Time now);
  /// If `text` is there, drops it and all that came before it, on both streams.
  bool take(const std::string& text);

 private:
  struct Unmatched {
    std::string text;
    std::size_t dropped = 0;
    std::deque<std::pair<std::size_t, Time>> ends;  ///< of what came at each time, counted from the start
    std::size_t searched = 0;                       ///< the length in which `wanted_` is not

    void drop_to(std::size_t end);
    Time time_of(std::size_t end) const;
  };

  std::array<Unmatched, 2> streams_;
  std::string wanted_;
};

}  // namespace servosim
