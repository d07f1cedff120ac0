#pragma once

#include <optional>

#include "protocol/text/time.hpp"

namespace servosim {

/// How a servo is told where to go. `channel` is one channel of a radio receiver's frames.
enum class Input { serial, pwm, channel };

/// The widths of a position pulse, and the travel on each side of the centre that their ends stand for.
struct PulseRange {
  Duration shortest;
  Duration longest;
  double travel;  ///< the position of the longest

  constexpr bool holds(Duration width) const { return width >= shortest && width <= longest; }
  constexpr Duration centre() const { return (shortest + longest) / 2; }
  constexpr double position_of(Duration width) const {
    return travel * static_cast<double>((width - centre()).count()) /
           static_cast<double>((longest - centre()).count());
  }
  Duration width_of(double position) const {
    return centre() + std::chrono::round<Duration>((longest - centre()) * (position / travel));
  }
};

/// What a servo made of a pulse.
struct PulseResult {
  enum class Fate { taken, out_of_range, other_mode, unheard };
  Fate fate = Fate::taken;
  std::optional<Duration> reply;
};

}  // namespace servosim
