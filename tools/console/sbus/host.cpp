#include "tools/console/sbus/host.hpp"
#include "protocol/sbus/family.hpp"
#include "protocol/sbus/frame.hpp"
#include "protocol/text/input_error.hpp"

namespace servosim::console {
namespace {

/// A transmitter: a move changes one channel of the frame that it last sent.
class SbusHost final : public Host {
 public:
  explicit SbusHost(Exchange exchange) : exchange_(std::move(exchange)) {
    frame_.channels.fill(sbus::value_for(1520us));
  }

  void move(const Addressee& servo, double position, std::optional<Duration> length) override {
    if (length) throw InputError("an S.BUS move cannot have a duration");
    const double stick = std::clamp(servo.spec.pwm_reversed ? -position : position, -1e3, 1e3);
    frame_.channels.at(servo.spec.channel - 1) = sbus::value_for(servo.spec.model->pulses->width_of(stick));
    exchange_(sbus::encode(frame_));
  }

  bool ping(const Addressee& /*servo*/) override { refuse(); }
  void torque(const Addressee& /*servo*/, Torque /*mode*/) override { refuse(); }
  int read(const Addressee& /*servo*/, const Register& /*row*/) override { refuse(); }
  void write(const Addressee& /*servo*/, const Register& /*row*/, int /*value*/) override { refuse(); }
  void act(const Addressee& /*servo*/, Act /*action*/) override { refuse(); }

 private:
  [[noreturn]] static void refuse() {
    throw InputError("S.BUS carries nothing but positions; use 'move', and 'get' to look");
  }

  Exchange exchange_;
  sbus::Packet frame_;
};

}  // namespace

constinit const Family sbus_family{&sbus::protocol, make_host<SbusHost>};

}  // namespace servosim::console
