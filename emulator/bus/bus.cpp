// The bus's clock and its host's side. What becomes of a frame is in delivery.cpp.
#include "emulator/bus/bus.hpp"

#include "protocol/text/input_error.hpp"

namespace servosim {
namespace {

std::vector<std::unique_ptr<Device>> make_devices(const std::vector<DeviceSpec>& specs) {
  if (specs.empty()) throw InputError("a bus needs at least one device, such as rs305cr:1");
  const DeviceSpec& first = specs.front();
  const Protocol& protocol = first.protocol();
  std::vector<std::unique_ptr<Device>> devices;
  for (const DeviceSpec& spec : specs) {
    if (&spec.protocol() != &protocol) {
      throw InputError("mixed protocols: {} speaks {} and {} speaks {}, and one bus has one protocol",
                       first.model->name, protocol.name, spec.model->name, spec.protocol().name);
    }
    devices.push_back(make_device(spec));
  }
  if (std::ssize(specs) > protocol.most_devices()) {
    throw InputError("{} devices are too many: one {} bus takes {}", specs.size(), protocol.name,
                     protocol.most_devices());
  }
  return devices;
}

/// The receiver waits as long as the most patient device; the others judge a packet by its longest pause.
Duration longest_byte_timeout(const std::vector<DeviceSpec>& specs) {
  return std::ranges::max_element(specs, {}, &DeviceSpec::byte_timeout)->byte_timeout;
}

/// An echo that is held for a fault is let go if its packet is not finished within this.
constexpr Duration echo_patience = 5ms;

}  // namespace

Bus::Bus(const std::vector<DeviceSpec>& specs, const BusOptions& options)
    : devices_(make_devices(specs)),
      protocol_(specs.front().protocol()),
      echo_(options.echo.value_or(protocol_.echoes)),
      paced_(options.pacing != Pacing::off),
      injector_(protocol_, options.seed, [this](const Event& event) { report(event); }),
      line_(options.seed, [this](const Event& event) { report(event); }),
      input_(options),
      receiver_(protocol_, longest_byte_timeout(specs)),
      damaged_receiver_(protocol_, longest_byte_timeout(specs)) {}

void Bus::report(const Event& event) {
  for (Observer* observer : observers_) observer->observe(now_, event);
}

Time Bus::next_event() const {
  Time next = std::min({line_.from_devices().next_end(), line_.from_host().next_end(), hang_up_at_,
                        timeout_of(receiver_, line_.from_host())});
  if (input_.holds_bytes()) {
    next =
        std::min(next, input_.deadline(std::min({line_.from_devices().next_start(), late_echo_.next_start(),
                                                   echo_ ? line_.from_host().next_start() : never})));
  }
  // This is asked for every byte, and the rest is only ever there in the wake of a fault.
  if (!has_had_faults_) return next;
  return std::min({next, damaged_.next_end(), late_echo_.next_end(), timeout_of(damaged_receiver_, damaged_),
                   held_echo_.empty() ? never : host_done() + echo_patience});
}

void Bus::await_bytes(std::size_t count, Time deadline) {
  while (readable().size() < count) {
    const Time next = next_event();
    move_clock(std::min(next, deadline));
    if (next > deadline) return;
    run_next_event();
  }
}

void Bus::advance_to(Time time) {
  for (Time next = next_event(); next <= time && next != never; next = next_event()) {
    move_clock(next);
    run_next_event();
  }
  move_clock(time);
}

void Bus::finish_host_bytes() {
  advance_to(host_done());
  if (const auto stray = receiver_.take_stray()) on_host_frame(*stray);
}

void Bus::settle() {
  run_wire_dry();
  release_echo({Frame::Kind::stray});
  run_wire_dry();
  input_.release();
}

void Bus::set_host_line(const HostLine& line) {
  if (line == host_line_) return;
  // Bytes that were written under the old settings are heard under them.
  advance_to(host_done());
  host_line_ = line;
}

void Bus::write(ByteView bytes) {
  line_.send_from_host(bytes, now_, host_byte_time());
  advance_to(now_);
}

void Bus::exchange(ByteView bytes) {
  for (const Byte& byte : bytes) {
    write({&byte, 1});
    run_wire_dry();
  }
  input_.release();
}

Bytes Bus::send(ByteView bytes) {
  settle();
  const InputBuffer real_input = input_;
  const HostLine real_line = std::exchange(host_line_, {});
  const Transceiver real_transceiver = std::exchange(transceiver_, {});
  input_.consume();
  write(bytes);
  finish_host_bytes();
  settle();
  Bytes heard(readable().begin(), readable().end());
  input_ = real_input;
  host_line_ = real_line;
  transceiver_ = real_transceiver;
  return heard;
}

void Bus::hang_up() {
  hang_up_at_ = std::max(now_, host_done());
  advance_to(now_);
}

void Bus::unplug() {
  line_.silence_host(now_);
  // The cut is the fault's doing, so the host is not told of its unfinished packet.
  while (receiver_.give_up()) continue;
  held_echo_.clear();
}

Device& Bus::device(std::size_t index) {
  devices_[index]->advance_to(now_);
  return *devices_[index];
}

std::optional<Duration> Bus::pulse(std::size_t index, Duration width) {
  const PulseResult result = device(index).pulse(width);
  report(event::Pulsed{devices_[index].get(), width, result.fate});
  return result.reply;
}

bool Bus::has_id(int id) const {
  return std::ranges::any_of(devices_, [&](const auto& device) { return device->id() == id; });
}

void Bus::silence_if_unpowered(const Device& device) {
  if (!device.powered()) line_.silence(device);
}

void Bus::move_clock(Time time) {
  while (sampler_ != nullptr && sampler_->due() <= time) {
    now_ = std::max(now_, sampler_->due());
    sampler_->sample();
  }
  now_ = std::max(now_, time);
}

/// Of things due at one instant, what the host hears comes first, so that at `--pacing off` a reply
/// is whole before the next request's echo.
void Bus::run_next_event() {
  if (late_echo_.next_end() <= now_) return input_.hear(late_echo_.pop().value, now_);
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
  input_.release();
}

void Bus::run_wire_dry() {
  while (true) {
    const Time next = std::min({line_.from_host().next_end(), line_.from_devices().next_end(),
                                damaged_.next_end(), late_echo_.next_end()});
    if (next == never) return;
    advance_to(next);
  }
}

Duration Bus::host_byte_time() const {
  LineFormat format{host_line_.baud.value_or(devices_.front()->baud()), protocol_.parity};
  if (host_line_.framing_known && host_line_.baud) {
    format.parity = host_line_.parity;
    format.data_bits = host_line_.data_bits;
  }
  format.stop_bits = host_line_.baud ? host_line_.stop_bits : protocol_.stop_bits;
  return byte_time(format);
}

}  // namespace servosim
