#pragma once

#include <array>

#include "emulator/bus/events.hpp"
#include "emulator/physics/random.hpp"

namespace servosim {

/// A fault as the user armed it. What is left empty comes from the seed, afresh at each hit.
struct Fault {
  enum class Kind {
    drop,
    corrupt,
    truncate,
    delay,
    split,
    noise,
    duplicate,
    wrong_id,
    replace,
    flash_error,
    unplug
  };
  static constexpr auto kind_names =
      std::to_array<std::string_view>({"drop", "corrupt", "truncate", "delay", "split", "noise", "duplicate",
                                       "wrong-id", "replace", "flash-error", "unplug"});

  Kind kind = Kind::drop;
  event::Faulted::Target target = event::Faulted::Target::reply;
  const Device* device = nullptr;  ///< null for any
  long long skip = 0;
  std::optional<long long> times = 1;  ///< empty for a lasting fault
  double probability = 1;
  bool waits_for_packet = true;  ///< an unplug that is not narrowed in any way happens at once

  std::optional<int> at;
  std::optional<int> mask;
  std::optional<int> keep;
  std::optional<int> length;
  std::optional<int> id;
  std::optional<Duration> by;  ///< for an unplug, how long it lasts
  std::optional<Bytes> hex;

  std::string_view name() const { return kind_names.at(static_cast<std::size_t>(kind)); }
};

/// A packet on its way, as faults have left it.
struct Transmission {
  Bytes bytes;
  Duration delay{};
  std::size_t pause_at = 0;
  Duration pause{};
  Bytes copy;  ///< what each duplicate adds: the packet as the first one found it

  /// Starts again, with no bytes, keeping the memory.
  void reset() {
    bytes.clear();
    copy.clear();
    delay = pause = {};
    pause_at = 0;
  }
  /// The silence before the byte at `index`.
  Duration gap_before(std::size_t index) const {
    return (index == 0 ? delay : 0s) + (index == pause_at ? pause : 0s);
  }
};

/// Does to `packet` what `fault` says. `intact` tells that no earlier fault has changed its bytes.
void damage(const Fault& fault, Transmission& packet, bool intact, const Protocol& protocol, int sender_id,
            Random& random);

}  // namespace servosim
