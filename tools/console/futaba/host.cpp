#include <cmath>

#include "protocol/futaba/family.hpp"
#include "protocol/futaba/packet.hpp"
#include "protocol/futaba/registers.hpp"
#include "protocol/text/hex.hpp"
#include "tools/console/futaba/host.hpp"

namespace servosim::console {
namespace {

class FutabaHost final : public Host {
 public:
  explicit FutabaHost(Exchange exchange) : exchange_(std::move(exchange)) {}

  bool ping(const Addressee& servo) override {
    return !send({to_byte(servo.id), futaba::flag::reply_ack, 0, 0, 1}).empty();
  }

  void torque(const Addressee& servo, Torque mode) override {
    write(servo, futaba::reg::torque, static_cast<int>(mode));
  }

  void move(const Addressee& servo, double position, std::optional<Duration> length) override {
    const RegisterMap& map = *servo.spec.model->map;
    const Register& goal = map[futaba::reg::goal_position.name];
    const Register& time = map[futaba::reg::goal_time.name];
    write_rows(servo,
               {{&goal, position / goal.scale}, {&time, to_seconds(length.value_or(0s)) / time.scale}});
  }

  int read(const Addressee& servo, const Register& row) override {
    const Bytes heard =
        send({to_byte(servo.id), futaba::flag::reply_range, to_byte(row.address), to_byte(row.size), 0});
    if (heard.empty() || futaba::examine_reply(heard).kind != Parser::Match::Kind::packet)
      throw_bad_reply(servo.id, heard);
    const futaba::Packet reply = futaba::decode(heard);
    if (!row.within(reply.address, static_cast<int>(reply.data.size()))) throw_bad_reply(servo.id, heard);
    return servo.spec.model->map->load(row, reply.data, reply.address);
  }

  void write(const Addressee& servo, const Register& row, int value) override {
    write_rows(servo, {{&row, value}});
  }

  void act(const Addressee& servo, Act action) override {
    const Byte flag = action == Act::flash    ? futaba::flag::flash
                      : action == Act::reboot ? futaba::flag::reboot
                                              : futaba::flag::reset;
    send({to_byte(servo.id), flag, 0xFF, to_byte(action == Act::reset ? 0xFF : 0), 0});
  }

  Bytes completed(std::string_view hex) override {
    const bool is_asked_for = hex.ends_with("??");
    Bytes bytes = parse_hex(is_asked_for ? hex.substr(0, hex.size() - 2) : hex);
    const bool lacks_it =
        bytes.size() >= futaba::data_offset && bytes.size() + 1 == futaba::announced_size(bytes);
    if ((is_asked_for && bytes.size() >= 2) || lacks_it) {
      bytes.push_back(0);
      bytes.back() = futaba::checksum(bytes);
    }
    return bytes;
  }

 private:
  Bytes send(const futaba::Packet& packet) {
    Bytes bytes;
    futaba::encode(futaba::request_header, packet, bytes);
    return exchange_(bytes);
  }

  /// The rows are next to each other.
  void write_rows(const Addressee& servo, const std::vector<std::pair<const Register*, double>>& values) {
    std::array<Byte, futaba::memory_size> memory{};
    for (const auto& [row, value] : values) {
      check_fits(*row, std::round(value));
      servo.spec.model->map->store(*row, memory, static_cast<int>(std::round(value)));
    }
    const int address = values.front().first->address;
    const int length = values.back().first->end() - address;
    send({to_byte(servo.id), 0, to_byte(address), to_byte(length), 1,
          ByteView(memory).subspan(address, length)});
  }

  Exchange exchange_;
};

}  // namespace

constinit const Family futaba_family{&futaba::protocol, make_host<FutabaHost>};

}  // namespace servosim::console
