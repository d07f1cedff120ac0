#include "servosim/virtual_bus.hpp"

#include "bus_state.hpp"
#include "emulator/control/answers.hpp"
#include "emulator/io/models/model_paths.hpp"

namespace servosim {
namespace {

Settings settings_from(const std::string& devices, const std::string& options) {
  const std::vector<std::string> words = shell_like_words(options);
  const Record given =
      read_assignments(options_among({"pacing", "latency", "echo", "seed", "supply-resistance"}) +
                           Fields{field::text("models", "")},
                       {words.begin(), words.end()}, "option");
  Settings settings{
      .buses = {bus_of(shell_like_words(devices), "", catalog_with(given.all_texts("models")))}};
  settings.buses.front().line.pacing = Pacing::wire;
  apply_options(given, settings);
  return settings;
}

Time time_after(const Clock& clock, Duration length) {
  clock.check_time_is_left();
  if (length >= 0s && length <= longest_duration) return clock.now() + length;
  throw InputError("a length of time must be from 0s to {}", format_duration(longest_duration));
}

}  // namespace

std::string VirtualBus::State::answer_to(const Record& request) const {
  const Record answer = execute(read_command(request), *rig, &request);
  if (!is_ok(answer)) throw InputError("{}", answer.get_or<std::string>("error"));
  return json_text(answer);
}

VirtualBus::VirtualBus(std::unique_ptr<State> state) : state_(std::move(state)) {}
VirtualBus::VirtualBus(const std::string& devices, const std::string& options)
    : state_(std::make_unique<State>(std::make_shared<Rig>(settings_from(devices, options)), 0)) {}
VirtualBus::~VirtualBus() = default;
VirtualBus::VirtualBus(VirtualBus&& other) noexcept = default;
VirtualBus& VirtualBus::operator=(VirtualBus&& other) noexcept = default;

void VirtualBus::set_line(int baud, char parity, int data_bits, int stop_bits) {
  const bool is_parity = parity == 'N' || parity == 'E' || parity == 'O';
  if (baud < 1 || !is_parity || data_bits < 5 || data_bits > 9 || stop_bits < 1 || stop_bits > 2)
    throw InputError("{} baud, {}{}{} is not a valid setting of a serial port", baud, data_bits,
                     printable({&parity, 1}), stop_bits);
  state_->bus.change_host_line({baud, true, static_cast<Parity>(parity), data_bits, stop_bits});
}

void VirtualBus::set_sending(bool sending) { state_->bus.set_sending(sending); }

void VirtualBus::write(const std::uint8_t* bytes, std::size_t size) { state_->bus.write({bytes, size}); }

std::size_t VirtualBus::available() const {
  state_->collect();
  return state_->unread.size();
}

std::size_t VirtualBus::read(std::uint8_t* bytes, std::size_t size, std::chrono::nanoseconds timeout) {
  RigBus& bus = state_->bus;
  Bytes& unread = state_->unread;
  const Time deadline = time_after(bus.clock(), timeout);
  if (unread.size() < size) bus.clock().await_bytes(bus, size - unread.size(), deadline);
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

void VirtualBus::advance(std::chrono::nanoseconds by) {
  state_->bus.clock().advance_to(time_after(state_->bus.clock(), by));
}

void VirtualBus::drain() { state_->bus.finish_host_bytes(); }

void VirtualBus::settle() { state_->bus.settle(); }

VirtualBus::Status VirtualBus::get(const std::string& device) {
  const auto given = [](const std::string& name) {
    return name.empty() ? std::nullopt : std::optional(name);
  };
  const Record status = status_of(state_->rig->one_device({given(state_->bus.name()), given(device)}));
  const auto number = [&](const char* key) { return status.get_or(key, 0.0); };
  return {status.get_or("id", 0),
          status.has("powered", true),
          status.get_or<std::string>("torque", "off"),
          number("position"),
          number("goal"),
          number("speed"),
          number("current"),
          number("temperature"),
          number("voltage"),
          number("effort"),
          status.has("connected", true)};
}

std::string VirtualBus::command(const std::string& request) {
  Record fields = request_from_line(request);
  if (!fields.has("bus") && !state_->bus.name().empty()) fields.add("bus", state_->bus.name());
  return state_->answer_to(fields);
}

std::vector<std::string> VirtualBus::devices() const {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < state_->bus.size(); ++i) names.push_back(state_->bus.lagging_device(i).name());
  return names;
}

std::vector<VirtualBus::Finding> VirtualBus::findings() const {
  std::vector<Finding> findings;
  state_->bus.catch_up();
  for (const servosim::Finding& finding : state_->bus.findings().all())
    findings.push_back({std::string(finding.rule->name), finding.rule->severity == Severity::error,
                        finding.count, finding.message});
  return findings;
}

void VirtualBus::trace(std::function<void(const std::string&)> listener) {
  state_->bus.traffic().listen(
      [listener = std::move(listener)](const TrafficEntry& entry) { listener(entry.line()); });
}

}  // namespace servosim
