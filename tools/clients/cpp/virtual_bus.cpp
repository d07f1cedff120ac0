#include "servosim/virtual_bus.hpp"

#include "emulator/control/command_line.hpp"
#include "emulator/control/device_spec.hpp"
#include "emulator/control/simulation.hpp"
#include "emulator/control/values.hpp"

namespace servosim {
namespace {

/// What a host never reads is lost beyond this.
constexpr std::size_t most_unread = 1 << 20;

Settings settings_from(const std::string& devices, const std::string& options) {
  Settings settings{.devices = parse_devices(shell_like_words(devices)), .bus = {.pacing = Pacing::wire}};
  const std::vector<std::string> words = shell_like_words(options);
  Json given = Json::object();
  add_assignments(bus_options_among({"pacing", "latency", "echo", "seed"}), {words.begin(), words.end()},
                  "option", given);
  apply_bus_options(given, settings);
  return settings;
}

Time time_after(Time now, Duration length) {
  check_time_is_left(now);
  if (length >= 0s && length <= longest_duration) return now + length;
  throw InputError("a length of time must be from 0s to {}", format_duration(longest_duration));
}

}  // namespace

struct VirtualBus::State {
  explicit State(const Settings& settings) : simulation(settings) {}

  void collect() {
    const ByteView heard = bus.readable();
    if (heard.empty()) return;
    append(unread, heard.first(std::min(heard.size(), most_unread - unread.size())));
    bus.consume();
  }

  Simulation simulation;
  Bus& bus = simulation.bus();
  Bytes unread;
};

VirtualBus::VirtualBus(const std::string& devices, const std::string& options)
    : state_(std::make_unique<State>(settings_from(devices, options))) {}
VirtualBus::~VirtualBus() = default;
VirtualBus::VirtualBus(VirtualBus&& other) noexcept = default;
VirtualBus& VirtualBus::operator=(VirtualBus&& other) noexcept = default;

void VirtualBus::set_line(int baud, char parity, int data_bits, int stop_bits) {
  const bool is_parity = parity == 'N' || parity == 'E' || parity == 'O';
  if (baud < 1 || !is_parity || data_bits < 5 || data_bits > 9 || stop_bits < 1 || stop_bits > 2)
    throw InputError("{} baud, {}{}{} is no setting of a serial port", baud, data_bits,
                     printable({&parity, 1}), stop_bits);
  state_->bus.set_host_line({baud, true, static_cast<Parity>(parity), data_bits, stop_bits});
}

void VirtualBus::set_sending(bool sending) { state_->bus.set_sending(sending); }

void VirtualBus::write(const std::uint8_t* bytes, std::size_t size) { state_->bus.write({bytes, size}); }

std::size_t VirtualBus::available() const {
  state_->collect();
  return state_->unread.size();
}

std::size_t VirtualBus::read(std::uint8_t* bytes, std::size_t size, std::chrono::nanoseconds timeout) {
  Bus& bus = state_->bus;
  Bytes& unread = state_->unread;
  const Time deadline = time_after(bus.now(), timeout);
  if (unread.size() < size) bus.await_bytes(size - unread.size(), deadline);
  const std::size_t count = std::min(size, available());
  std::copy_n(unread.begin(), count, bytes);
  unread.erase(unread.begin(), unread.begin() + static_cast<std::ptrdiff_t>(count));
  return count;
}

std::vector<std::uint8_t> VirtualBus::read() {
  state_->collect();
  return std::exchange(state_->unread, {});
}

std::chrono::nanoseconds VirtualBus::now() const { return state_->bus.now(); }

void VirtualBus::advance(std::chrono::nanoseconds by) { state_->bus.advance_to(time_after(now(), by)); }

void VirtualBus::drain() { state_->bus.finish_host_bytes(); }

void VirtualBus::settle() { state_->bus.settle(); }

VirtualBus::Status VirtualBus::get(const std::string& device) {
  const Json status = state_->simulation.status(
      state_->simulation.one_device(device.empty() ? Json::object() : Json{{"device", device}}));
  const auto number = [&](const char* key) { return status.value(key, 0.0); };
  return {status["id"],       status["powered"],     status.value("torque", "off"),
          number("position"), number("goal"),        number("speed"),
          number("current"),  number("temperature"), number("voltage")};
}

std::string VirtualBus::command(const std::string& request) {
  const Json answer = state_->simulation.execute(request_from_line(request));
  if (answer["ok"] != true) throw InputError("{}", answer["error"].get<std::string>());
  return dump(answer);
}

std::vector<std::string> VirtualBus::devices() const {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < state_->bus.size(); ++i) names.push_back(state_->bus.lagging_device(i).name());
  return names;
}

std::vector<VirtualBus::Finding> VirtualBus::findings() const {
  std::vector<Finding> findings;
  for (const servosim::Finding& finding : state_->simulation.findings().all())
    findings.push_back({std::string(finding.rule->name), finding.rule->severity == Severity::error,
                        finding.count, finding.message});
  return findings;
}

void VirtualBus::trace(std::function<void(const std::string&)> listener) {
  state_->simulation.traffic().listen(
      [listener = std::move(listener)](const TrafficEntry& entry) { listener(entry.line()); });
}

}  // namespace servosim
