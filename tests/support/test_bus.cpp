#include "tests/support/test_bus.hpp"

#include "emulator/control/command_line.hpp"

#include "protocol/text/hex.hpp"

namespace servosim {
namespace {

Settings settings_for(std::string_view devices, std::string_view options) {
  const Words texts = split(devices, ' ');
  Settings settings{.buses = {bus_of({texts.begin(), texts.end()})}};
  if (!options.empty())
    apply_options(read_assignments(all_options(), split(options, ' '), "option"), settings);
  return settings;
}

std::string word_hex(int value) { return fmt::format("{:02X} {:02X}", value & 0xFF, value >> 8 & 0xFF); }

}  // namespace

TestBus::TestBus(std::string_view devices, std::string_view options) : rig_(settings_for(devices, options)) {}

Json TestBus::run(std::string_view words) {
  Json answer = as_json(execute(read_command(request_from_line(words)), rig_));
  REQUIRE_MESSAGE(answer["ok"] == true, dump(answer));
  return answer;
}

std::string TestBus::refusal(std::string_view json) {
  try {
    const Record answer = execute(read_command(request_from_json(json)), rig_);
    REQUIRE(!is_ok(answer));
    return answer.get_or<std::string>("error");
  } catch (const InputError& error) {
    return error.what();
  }
}

std::string TestBus::send(std::string_view hex) { return to_hex(bus().send(parse_hex(hex))); }
std::string TestBus::futaba(std::string_view body) { return send(framed("FA AF", body)); }

double TestBus::get(std::string_view quantity, std::size_t device) {
  return as_json(status_of({&bus(), device})).at(std::string(quantity));
}
std::string TestBus::torque(std::size_t device) { return as_json(status_of({&bus(), device})).at("torque"); }

std::string TestBus::peek(int address, int length, std::size_t device) {
  const Bytes memory = bus().device(device).peek();
  return to_hex(ByteView(memory).subspan(address, length));
}

int TestBus::read_word(int address, int id) {
  const Bytes reply = parse_hex(futaba(fmt::format("{:02X} 0F {:02X} 02 00", id, address)));
  REQUIRE(reply.size() == 10);
  return static_cast<std::int16_t>(reply[7] | reply[8] << 8);
}

int TestBus::reply_flags() { return parse_hex(futaba("01 0F 2A 02 00")).at(3); }
void TestBus::write_word(int address, int value) {
  futaba(fmt::format("01 00 {:02X} 02 01 {}", address, word_hex(value)));
}
void TestBus::move(int position, int time) {
  futaba(fmt::format("01 00 1E 04 01 {} {}", word_hex(position), word_hex(time)));
}

int TestBus::ics_move(int position) {
  const Bytes heard = parse_hex(send(fmt::format("81 {:02X} {:02X}", position >> 7, position & 0x7F)));
  REQUIRE(heard.size() == 6);
  return heard[4] << 7 | heard[5];
}

int TestBus::ics_read(int sub_command) {
  return parse_hex(send(fmt::format("A1 {:02X}", sub_command))).at(4);
}

std::string TestBus::findings() {
  bus().finish_host_bytes();
  std::string names;
  for (const Finding& finding : rig_.findings()) {
    names += fmt::format("{}{}{}", names.empty() ? "" : " ", finding.rule->name,
                         finding.rule->severity == Severity::warning ? "?" : "");
  }
  return names;
}

std::string framed(std::string_view header, std::string_view body) {
  int sum = 0;
  for (const Byte byte : parse_hex(body)) sum ^= byte;
  return fmt::format("{} {} {:02X}", header, body, sum);
}

std::string nibbles(std::string_view image) {
  std::string text;
  for (const char digit : image) {
    if (digit != ' ') text += fmt::format("{}0{}", text.empty() ? "" : " ", digit);
  }
  return text;
}

std::string patched(std::string_view hex, std::size_t index, std::string_view bytes) {
  return std::string(hex).replace(3 * index, bytes.size(), bytes);
}

}  // namespace servosim
