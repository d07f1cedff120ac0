#include "board.hpp"

namespace servosim::arduino {
namespace {

class BusCable final : public Cable {
 public:
  explicit BusCable(VirtualBus& bus) : bus_(bus) {}

  Time now() override { return bus_.now(); }
  void wait(Duration length) override { bus_.advance(length); }
  void tick() override { bus_.advance(1us); }
  void set_line(const LineFormat& format) override {
    bus_.set_line(format.baud, static_cast<char>(format.parity), format.data_bits, format.stop_bits);
  }
  void set_sending(bool sending) override { bus_.set_sending(sending); }
  void write(ByteView bytes) override { bus_.write(bytes.data(), bytes.size()); }
  void drain() override { bus_.drain(); }
  Bytes read() override { return bus_.read(); }

 private:
  VirtualBus& bus_;
};

}  // namespace

std::unique_ptr<Cable> cable_to(VirtualBus& bus) { return std::make_unique<BusCable>(bus); }

}  // namespace servosim::arduino
