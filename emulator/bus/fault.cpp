#include "emulator/bus/fault.hpp"

#include <algorithm>

namespace servosim {
namespace {

/// Any number of faults can hit one packet, so what they add to it needs an end.
constexpr std::size_t grows_up_to = 16 << 10;

void lengthen(Duration& wait, Duration by) { wait = std::min(wait + by, longest_duration); }

Bytes random_bytes(int count, Random& random) {
  Bytes bytes(count);
  for (Byte& byte : bytes) byte = to_byte(random.between(0, 255));
  return bytes;
}

Duration random_wait(Random& random) { return random.between(1, 200) * 1ms; }

int another_id(const Protocol& protocol, int id, Random& random) {
  const int drawn = random.between(protocol.lowest_id, protocol.highest_id - 1);
  return drawn >= id && id >= protocol.lowest_id ? drawn + 1 : drawn;
}

}  // namespace

void damage(const Fault& fault, Transmission& packet, bool intact, const Protocol& protocol, int sender_id,
            Random& random) {
  using enum Fault::Kind;
  Bytes& bytes = packet.bytes;
  const int last = static_cast<int>(bytes.size()) - 1;
  const bool adds_bytes = fault.kind == noise || fault.kind == duplicate;
  if (last < 0 || (adds_bytes && bytes.size() >= grows_up_to)) return;
  // A place past the end means the last byte, so that an armed fault always does something.
  const auto place = [&](std::optional<int> given, int lowest) {
    return std::min(given ? *given : random.between(std::min(lowest, last), last), last);
  };
  switch (fault.kind) {
    case drop: bytes.clear(); break;
    case corrupt: {
      const int at = place(fault.at, 0);
      bytes[at] ^= to_byte(fault.mask ? *fault.mask : 1 << random.between(0, 7));
      break;
    }
    case truncate:
      bytes.resize(fault.keep ? std::min(*fault.keep, last + 1) : last == 0 ? 0 : place({}, 1));
      break;
    case delay: lengthen(packet.delay, fault.by ? *fault.by : random_wait(random)); break;
    case split:
      packet.pause_at = place(fault.at, 1);
      lengthen(packet.pause, fault.by ? *fault.by : random_wait(random));
      break;
    case noise: {
      const Bytes stray =
          fault.hex ? *fault.hex : random_bytes(fault.length ? *fault.length : random.between(1, 8), random);
      bytes.insert(bytes.begin(), stray.begin(), stray.end());
      break;
    }
    case duplicate:
      if (packet.copy.empty()) packet.copy = bytes;
      append(bytes, packet.copy);
      break;
    case wrong_id:
      if (intact) protocol.change_id(bytes, fault.id ? *fault.id : another_id(protocol, sender_id, random));
      break;
    case replace: bytes = fault.hex ? *fault.hex : random_bytes(last + 1, random); break;
    case flash_error:
    case unplug: break;
  }
}

}  // namespace servosim
