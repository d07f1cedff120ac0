#pragma once

#include <cstdint>
#include <optional>

#include "protocol/core/line_format.hpp"

namespace servosim {

enum class Pacing { usb, wire, off };

struct BusOptions {
  Pacing pacing = Pacing::usb;
  Duration latency = 1ms;
  std::optional<bool> echo;  ///< by default, as the protocol has it
  std::uint64_t seed = 1;
  double supply_resistance = 0;
};

/// Who acts on a bus: the host at its port, a client by control commands, or a scenario by its steps.
enum class Speaker { port, client, script };

/// The host's port settings, as far as they can be seen.
struct HostLine {
  std::optional<int> baud;  ///< a host that never set one is heard by all
  bool framing_known = false;
  Parity parity = Parity::none;
  int data_bits = 8;
  int stop_bits = 1;

  bool operator==(const HostLine&) const = default;
};

}  // namespace servosim
