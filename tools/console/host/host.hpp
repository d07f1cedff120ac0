#pragma once

#include <functional>
#include <memory>

#include "emulator/devices/device.hpp"
#include "protocol/text/text.hpp"

namespace servosim::console {

/// The ID on the wire, and the model that most likely has it.
struct Addressee {
  int id;
  const DeviceSpec& spec;
};

enum class Act { flash, reboot, reset };

/// Plays the host for the short forms, in one protocol. All throw InputError for what the protocol cannot do,
/// and for a reply that does not come.
class Host {
 public:
  /// Sends bytes, and gives what came back, without the echo.
  using Exchange = std::function<Bytes(const Bytes&)>;

  virtual ~Host() = default;

  virtual bool ping(const Addressee& servo) = 0;
  virtual void torque(const Addressee& servo, Torque mode) = 0;
  /// In degrees or millimetres.
  virtual void move(const Addressee& servo, double position, std::optional<Duration> length) = 0;
  virtual int read(const Addressee& servo, const Register& row) = 0;
  virtual void write(const Addressee& servo, const Register& row, int value) = 0;
  virtual void act(const Addressee& servo, Act action) = 0;
  /// Fills in a checksum that is left out, or given as ??.
  virtual Bytes completed(std::string_view hex);
};

/// What a protocol family supplies to the console.
struct Family {
  const Protocol* protocol;
  std::unique_ptr<Host> (&make_host)(Host::Exchange exchange);
};

template <typename Type>
std::unique_ptr<Host> make_host(Host::Exchange exchange) {
  return std::make_unique<Type>(std::move(exchange));
}

/// Throws InputError unless `value` has room in the register. It may still be out of range, to see what
/// happens.
void check_fits(const Register& row, double value);
[[noreturn]] void throw_bad_reply(int id, ByteView heard);

}  // namespace servosim::console
