// From a byte off the wire to a device's reply, by way of the faults.
#include "emulator/bus/bus.hpp"

namespace servosim {
namespace {

using Target = event::Faulted::Target;

/// Queues a packet whose wire time has already passed, behind `done`, which moves on to its end.
void queue_behind(WireQueue& queue, const Transmission& packet, Time& done, Time now) {
  done = std::max(done, now);
  for (std::size_t i = 0; i < packet.bytes.size(); ++i) {
    done = std::min(done + packet.gap_before(i), now + longest_duration);
    queue.insert({.start = done, .end = done, .value = packet.bytes[i]});
  }
}

}  // namespace

void Bus::take_host_byte() {
  const WireByte byte = line_.from_host().pop();
  count_on_wire(byte);
  if (!host_.transceiver.sends(byte)) return report(event::Blocked{nullptr, byte.value, false});
  // A transceiver that sends does not listen.
  if (echo_ && !host_.transceiver.has_pin()) {
    const bool holds = !held_echo_.empty() || !late_echo_.empty() ||
                       (!receiver_.in_packet() && injector_.is_armed_for(Target::echo));
    if (holds) {
      has_had_faults_ = true;
      held_echo_.push_back(byte.value);
    } else {
      host_.input.hear(byte.heard(), now_);
    }
  }
  receiver_.push(byte);
  while (const auto arrival = receiver_.next()) on_host_frame(*arrival);
}

void Bus::take_device_byte() {
  const WireByte byte = line_.from_devices().pop();
  count_on_wire(byte);
  if (!host_.reply_at && !byte.injected) host_.reply_at = host_.input.heard_count();
  if (host_.transceiver.receives(byte)) return host_.input.hear(byte.heard(), now_);
  report(event::Blocked{byte.sender, byte.value, byte.injected});
}

void Bus::take_damaged_byte() {
  damaged_receiver_.push(damaged_.pop());
  while (const auto arrival = damaged_receiver_.next()) {
    if (arrival->frame.kind == Frame::Kind::packet) deliver(*arrival, true);
  }
}

void Bus::give_up_host_packet() {
  while (const auto arrival = receiver_.give_up()) on_host_frame(*arrival);
  release_echo({Frame::Kind::stray, {}, 0});
}

void Bus::on_host_frame(const Arrival& arrival) {
  host_.reply_at.reset();
  if (!has_heard_program_ && speaker_ != Speaker::script) {
    is_used_ = true;
    has_heard_program_ = is_for_a_device(arrival);
  }
  report(event::Sent{arrival.frame});
  release_echo(arrival.frame);
  if (arrival.frame.kind == Frame::Kind::packet && !arrival.collided && !divert(arrival))
    deliver(arrival, false);
}

void Bus::release_echo(const Frame& frame) {
  if (held_echo_.size() <= frame.behind) return;
  const auto end = held_echo_.end() - static_cast<std::ptrdiff_t>(frame.behind);
  Transmission echo{{held_echo_.begin(), end}};
  held_echo_.erase(held_echo_.begin(), end);
  if (frame.kind == Frame::Kind::packet && std::ranges::equal(echo.bytes, frame.bytes)) {
    injector_.strike(Target::echo, nullptr, echo);
  }
  queue_behind(late_echo_, echo, late_echo_done_, now_);
  on_work_();
}

/// Sends a request the slow way if a fault hits it, or if the devices are still in the wake of one.
bool Bus::divert(const Arrival& arrival) {
  const bool in_wake = !damaged_.empty() || damaged_receiver_.in_packet();
  if (!in_wake && !injector_.is_armed_for(Target::request)) return false;
  Transmission request{{arrival.frame.bytes.begin(), arrival.frame.bytes.end()}};
  if (!injector_.strike(Target::request, nullptr, request)) {
    if (!in_wake) return false;
    report(event::Faulted{"wake of a fault", Target::request, nullptr, request.bytes, request.bytes});
  }
  has_had_faults_ = true;
  queue_behind(damaged_, request, damaged_done_, now_);
  return true;
}

void Bus::deliver(const Arrival& arrival, bool injected) {
  const ByteView request = arrival.frame.bytes;
  const std::optional<int> target = protocol_.sole_target(request);
  bool claimed = false;
  for (const auto& device : devices_) {
    if (device->is_due(now_)) device->advance_to(now_);
    if (arrival.started < device->busy().until) device->overhear(request.size());
    if (target ? device->id() != *target : !protocol_.addresses(request, device->id())) continue;
    claimed = true;
    device->advance_to(now_);
    if (device->has_trips()) catch_up();
    if (const auto cause = deafness(*device, arrival)) {
      report(event::Missed{device.get(), request, *cause, host_.line, arrival.started, injected});
    } else {
      answer(*device, request, injected);
      if (device->has_trips()) report_trips(*device);
    }
  }
  wake_physics();
  if (!claimed && !injected) report(event::Unclaimed{request});
}

bool Bus::is_for_a_device(const Arrival& arrival) {
  const ByteView request = arrival.frame.bytes;
  return arrival.frame.kind == Frame::Kind::packet && std::ranges::any_of(devices_, [&](const auto& device) {
           if (device->is_due(now_)) device->advance_to(now_);
           return protocol_.addresses(request, device->id()) && !mismatch(*device) &&
                  arrival.longest_pause < device->spec().byte_timeout && !device->refuses(request);
         });
}

/// What keeps a device from hearing this host at any time.
std::optional<event::Missed::Cause> Bus::mismatch(const Device& device) const {
  using enum event::Missed::Cause;
  const Input port = device.spec().input == Input::channel ? Input::channel : Input::serial;
  if (device.mode().value_or(port) != port) return mode;
  if (host_.line.baud && !baud_matches(*host_.line.baud, device.baud())) return baud;
  const bool framed_otherwise = host_.line.parity != protocol_.parity || host_.line.data_bits != 8;
  if (host_.line.baud && host_.line.framing_known && framed_otherwise) return framing;
  return std::nullopt;
}

std::optional<event::Missed::Cause> Bus::deafness(const Device& device, const Arrival& arrival) const {
  using enum event::Missed::Cause;
  if (!device.powered()) return unpowered;
  // The fault of a host whose settings are wrong must show, also while the wire is pulled.
  if (const auto cause = mismatch(device); cause && (device.connected() || !has_heard_program_)) return cause;
  if (!device.connected()) return disconnected;
  if (arrival.started < device.busy().until) return busy;
  if (arrival.longest_pause >= device.spec().byte_timeout) return pause;
  return std::nullopt;
}

void Bus::answer(Device& device, ByteView request, bool injected) {
  device.sample();
  report(event::Heard{&device, request, injected});
  device.set_store_fails(injector_.is_armed_for(Target::device) && device.would_store(request) &&
                         injector_.fails_store(device));
  // Taken first, since a reply goes out at the old rate even if the request changes it.
  const Duration reply_byte_time = byte_time({device.baud(), protocol_.parity});
  scratch_.reset();
  const ReplyTiming timing = device.receive(request, scratch_.bytes);
  if (scratch_.bytes.empty()) return;
  const Time start = now_ + timing.work + (paced_ ? timing.turnaround : 0s);
  report(event::Replied{&device, request, scratch_.bytes, start});
  const bool struck = injector_.strike(Target::reply, &device, scratch_);
  line_.send_from_device(
      scratch_, {.start = start, .sender = &device, .injected = injected || struck, .merges = timing.merges},
      reply_byte_time);
}

}  // namespace servosim
