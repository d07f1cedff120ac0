#pragma once

#include <string_view>
#include <variant>

#include <tuple>
#include "emulator/bus/options.hpp"
#include "emulator/devices/device.hpp"

/// What happens on a bus. The views in an event last only for the call that reports it.
namespace servosim::event {

/// What the host sent, before any fault.
struct Sent {
  Frame frame;
};

/// A device is about to act on a request, and is still as it was.
struct Heard {
  const Device* device;
  ByteView request;
  bool injected;  ///< a fault made or changed these bytes
};

/// A device was addressed, and heard nothing.
struct Missed {
  enum class Cause { disconnected, unpowered, mode, baud, framing, busy, pause };
  const Device* device;
  ByteView request;
  Cause cause;
  HostLine line;
  Time started;  ///< when the request's first byte began
  bool injected;
};

/// No device has any ID that a request names.
struct Unclaimed {
  ByteView request;
};

/// A device's reply, before any fault. It is reported when it is decided, ahead of `starts`.
struct Replied {
  const Device* device;
  ByteView request;
  ByteView reply;
  Time starts;
};

/// Two senders were on the wire at once. `other` is null for the host.
struct Collided {
  const Device* device;
  const Device* other;
  bool injected;
};

struct Faulted {
  enum class Target { reply, request, echo, device, port };
  std::string_view kind;
  Target target;
  const Device* device;  ///< null for a request, an echo and the port
  ByteView before;
  ByteView after;
};

/// A byte was lost, since the host's direction pin was wrong. `sender` is null for the host.
struct Blocked {
  const Device* sender;
  Byte value;
  bool injected;
};

struct Pulsed {
  const Device* device;
  Duration width;
  PulseResult::Fate fate;
};

/// The host's terminal changes or swallows bytes, by these termios flags.
struct PortNotRaw {
  std::string_view flags;
};
struct PortNotConfigured {};
/// The host has ended.
struct HostEnded {};
struct OutputFlushed {
  std::size_t unsent;
  Duration wire_time;
};

struct WorldChanged {
  const Device* device;
  const WorldChange* change;
};
/// The host looked for a reply that it had flushed out of its input.
struct ReplyFlushed {};

/// servosim is ending the host, wherever it is in its work.
struct HostStopped {};

/// What a host can know of a device, and relies on.
struct DeviceView {
  explicit DeviceView(const Device& device)
      : powered(device.powered()),
        has_torque(device.status().value_or(ServoStatus{}).torque == Torque::on),
        busy_until(device.busy().until),
        address{device.id(), device.baud(), device.register_value("baud")} {}

  bool powered;
  bool has_torque;
  Time busy_until;
  std::tuple<int, int, std::optional<int>>
      address;  ///< its ID, its rate, and the rate that waits for a reboot
};

/// Something other than the line has changed a device.
struct Disturbed {
  const Device* device;
  DeviceView before;

  bool has_lost_power() const { return before.powered && !device->powered(); }
};

struct Tripped {
  const Device* device;
  const Trip* trip;
};

/// The current of all devices has pulled the voltage of one below its range, or so far that it is off.
struct Sagged {
  const Device* device;
  double current;
  double resistance;
};

}  // namespace servosim::event

namespace servosim {

using Event =
    std::variant<event::Sent, event::Heard, event::Missed, event::Unclaimed, event::Replied, event::Collided,
                 event::Faulted, event::Blocked, event::Pulsed, event::PortNotRaw, event::PortNotConfigured,
                 event::HostEnded, event::OutputFlushed, event::ReplyFlushed, event::HostStopped,
                 event::WorldChanged, event::Disturbed, event::Tripped, event::Sagged>;

class Observer {
 public:
  virtual ~Observer() = default;
  virtual void observe(Time time, const Event& event) = 0;
};

}  // namespace servosim
