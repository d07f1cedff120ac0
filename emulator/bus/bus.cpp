// The bus's events and its host's side. What becomes of a frame is in delivery.cpp, and what the devices do
// by themselves in physics.cpp.
#include "emulator/bus/bus.hpp"

#include "protocol/text/input_error.hpp"

namespace servosim {
namespace {

std::vector<std::unique_ptr<Device>> make_devices(const std::vector<DeviceSpec>& specs) {
  check_can_share_a_bus(specs);
  std::vector<std::unique_ptr<Device>> devices;
  devices.reserve(specs.size());
  for (const DeviceSpec& spec : specs) devices.push_back(make_device(spec));
  return devices;
}

/// The receiver waits as long as the most patient device; the others judge a packet by its longest pause.
Duration longest_byte_timeout(const std::vector<DeviceSpec>& specs) {
  return std::ranges::max_element(specs, {}, &DeviceSpec::byte_timeout)->byte_timeout;
}

/// An echo that is held for a fault is let go if its packet is not finished within this.
constexpr Duration echo_patience = 5ms;

}  // namespace

void check_can_share_a_bus(const std::vector<DeviceSpec>& specs) {
  if (specs.empty()) throw InputError("a bus needs at least one device, such as rs305cr:1");
  const Protocol& protocol = specs.front().protocol();
  for (const DeviceSpec& spec : specs) {
    if (&spec.protocol() == &protocol) continue;
    throw InputError(
        "mixed protocols: {} speaks {} and {} speaks {}, and one bus has one protocol. A rig can have a bus "
        "for each",
        specs.front().model->name, protocol.name, spec.model->name, spec.protocol().name);
  }
  if (std::ssize(specs) > protocol.most_devices()) {
    throw InputError("{} devices are too many: one {} bus takes {}", specs.size(), protocol.name,
                     protocol.most_devices());
  }
}

Bus::Bus(const std::vector<DeviceSpec>& specs, const BusOptions& options, const Time& now,
         Time& first_physics, std::function<void()> on_work)
    : devices_(make_devices(specs)),
      protocol_(specs.front().protocol()),
      options_(options),
      echo_(options.echo.value_or(usually_echo(specs))),
      paced_(options.pacing != Pacing::off),
      now_(now),
      first_physics_(first_physics),
      supply_(options.supply_resistance),
      low_voltage_reported_at_(specs.size(), never),
      on_work_(std::move(on_work)),
      host_(perfect_host()),
      injector_(protocol_, options.seed, [this](const Event& event) { report(event); }),
      line_(options.seed, [this](const Event& event) { report(event); }),

      receiver_(protocol_, longest_byte_timeout(specs)),
      damaged_receiver_(protocol_, longest_byte_timeout(specs)) {
  for (const auto& each : devices_) each->seed_noise(Random(options.seed));
}

void Bus::report(const Event& event) {
  note_activity();
  for (Observer* observer : observers_) observer->observe(now_, event);
}

Time Bus::next_event() const {
  Time next = std::min({line_.from_devices().next_end(), line_.from_host().next_end(), hang_up_at_,
                        timeout_of(receiver_, line_.from_host())});
  if (host_.input.holds_bytes()) {
    next = std::min(next,
                    host_.input.deadline(std::min({line_.from_devices().next_start(), late_echo_.next_start(),
                                                   echo_ ? line_.from_host().next_start() : never})));
  }
  // This is asked for every byte, and the rest is only ever there in the wake of a fault.
  if (!has_had_faults_) return next;
  return std::min({next, damaged_.next_end(), late_echo_.next_end(), timeout_of(damaged_receiver_, damaged_),
                   held_echo_.empty() ? never : host_done() + echo_patience});
}

Time Bus::next_byte_end() const {
  return std::min({line_.from_host().next_end(), line_.from_devices().next_end(), damaged_.next_end(),
                   late_echo_.next_end()});
}

void Bus::report_stray_bytes() {
  if (const auto stray = receiver_.take_stray()) on_host_frame(*stray);
}

void Bus::write(ByteView bytes) {
  line_.send_from_host(bytes, now_, host_byte_time());
  run_due_events();
}

void Bus::hang_up() {
  hang_up_at_ = std::max(now_, host_done());
  run_due_events();
}

void Bus::unplug() {
  line_.silence_host(now_);
  // The cut is the fault's doing, so the host is not told of its unfinished packet.
  while (receiver_.give_up()) continue;
  held_echo_.clear();
}

Device& Bus::device(std::size_t index) {
  devices_[index]->advance_to(now_);
  if (devices_[index]->has_trips()) catch_up();
  wake_physics();
  return *devices_[index];
}

std::optional<Duration> Bus::pulse(std::size_t index, Duration width) {
  const PulseResult result = device(index).pulse(width);
  if (speaker_ != Speaker::script) {
    const auto range = devices_[index]->model().pulses;
    is_used_ = true;
    has_heard_program_ = has_heard_program_ || result.fate == PulseResult::Fate::taken ||
                         (result.fate == PulseResult::Fate::unheard && range && range->holds(width));
  }
  report(event::Pulsed{devices_[index].get(), width, result.fate});
  report_trips(*devices_[index]);
  return result.reply;
}

Duration Bus::wire_time() const {
  const LineFormat format{
      host_.line.baud.value_or(0) > 0 ? host_.line.baud.value_or(0) : devices_.front()->baud(),
      protocol_.parity, 8, protocol_.stop_bits};
  return paced_ ? paced_time_ : Duration(bytes_on_wire_ * format.byte_time());
}

bool Bus::has_id(int id) const {
  return std::ranges::any_of(devices_, [&](const auto& device) { return device->id() == id; });
}

void Bus::disturb(std::size_t index, const std::function<void(Device&)>& change) {
  Device& changed = device(index);
  const event::DeviceView before(changed);
  change(changed);
  if (!changed.powered() || !changed.connected()) line_.silence(changed);
  report(event::Disturbed{&changed, before});
  if (before.powered && !changed.powered() && changed.is_powered_at(0)) report_sag(changed);
  report_trips(changed);
}

void Bus::note_flushed_input(std::size_t from, std::size_t to) {
  const std::size_t given = host_.input.consumed_count();
  if (host_.reply_at && *host_.reply_at + from >= given && *host_.reply_at + to < given)
    report(event::ReplyFlushed{});
}

void Bus::run_due_events() {
  while (next_event() <= now_) run_next_event();
  on_work_();
}

/// Of things due at one instant, what the host hears comes first, so that at `--pacing off` a reply
/// is whole before the next request's echo.
void Bus::run_next_event() {
  if (late_echo_.next_end() <= now_) return host_.input.hear(late_echo_.pop().value, now_);
  if (line_.from_devices().next_end() <= now_) return take_device_byte();
  if (damaged_.next_end() <= now_) return take_damaged_byte();
  const bool closed_first = hang_up_at_ <= now_ && line_.from_host().next_end() > hang_up_at_;
  if (closed_first || timeout_of(receiver_, line_.from_host()) <= now_) {
    if (closed_first) hang_up_at_ = never;
    return give_up_host_packet();
  }
  if (line_.from_host().next_end() <= now_) return take_host_byte();
  if (!held_echo_.empty() && host_done() + echo_patience <= now_) return release_echo({Frame::Kind::stray});
  if (timeout_of(damaged_receiver_, damaged_) <= now_) {
    while (damaged_receiver_.give_up()) continue;
    return;
  }
  host_.input.release();
}

Duration Bus::host_byte_time() const {
  LineFormat format{host_.line.baud.value_or(devices_.front()->baud()), protocol_.parity};
  if (host_.line.framing_known && host_.line.baud) {
    format.parity = host_.line.parity;
    format.data_bits = host_.line.data_bits;
  }
  // At B0 an adapter keeps sending, at the rate that it had.
  if (format.baud == 0) format.baud = 9600;
  format.stop_bits = host_.line.baud ? host_.line.stop_bits : protocol_.stop_bits;
  return byte_time(format);
}

}  // namespace servosim
