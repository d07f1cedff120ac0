#include "fuzz/driver/witness.hpp"

#include "emulator/ics/controller.hpp"
#include "protocol/futaba/packet.hpp"
#include "protocol/futaba/registers.hpp"

namespace servosim::fuzz {
namespace {

std::optional<int> ics_parameter(const ics::Controller& servo, std::string_view name) {
  if (name == "id") return servo.id();
  if (name == "position") return servo.position_count();
  if (name == "temperature") return servo.temperature_count();
  if (name == "current") return ics::signed_current(servo.current_count());
  const auto row = std::ranges::find(servo.model().parameters, name, &Register::name);
  if (row == servo.model().parameters.end()) return std::nullopt;
  return servo.working_value(to_byte(row->address));
}

/// How the reply that a host expects to this request starts.
Bytes ics_reply_start(ByteView bytes) {
  const ics::Packet request = ics::decode(bytes);
  const Byte first = ics::without_start_bit(bytes[0]);
  if (request.command == ics::Command::position) return {first};
  return request.command == ics::Command::id ? Bytes{} : Bytes{first, request.sub_command()};
}

}  // namespace

std::optional<int> true_value(const Device& device, std::string_view name) {
  if (const Register* row = device.model().map->find(name))
    return device.model().map->load(*row, device.peek());
  if (device.model().protocol != &ics::protocol) return std::nullopt;
  return ics_parameter(static_cast<const ics::Controller&>(device), name);
}

Witness::Witness(Bus& bus) : bus_(bus) { bus.watch(*this); }

void Witness::begin_call(const Device* device, std::string name) {
  device_ = device;
  name_ = std::move(name);
  truths_.clear();
  requests_.clear();
  true_replies_.clear();
  delivered_.clear();
  fault_struck_ = false;
  note_truth();
}

void Witness::observe(Time /*time*/, const Event& event) {
  if (std::holds_alternative<event::Faulted>(event)) fault_struck_ = true;
  if (const auto* heard = std::get_if<event::Heard>(&event); heard != nullptr && heard->device == device_)
    note_truth();
  if (const auto* replied = std::get_if<event::Replied>(&event);
      replied != nullptr && replied->device == device_) {
    true_replies_.emplace_back(replied->reply.begin(), replied->reply.end());
  }
  if (const auto* sent = std::get_if<event::Sent>(&event);
      sent != nullptr && sent->frame.kind == Frame::Kind::packet) {
    requests_.emplace_back(sent->frame.bytes.begin(), sent->frame.bytes.end());
  }
}

void Witness::note_truth() {
  const auto value = device_ == nullptr ? std::nullopt : true_value(*device_, name_);
  if (value && std::ranges::count(truths_, *value) == 0) truths_.push_back(*value);
}

bool Witness::got_undetectable_damage(int id) const {
  return &bus_.protocol() == &futaba::protocol ? saw_futaba_lie(id) : saw_ics_lie();
}

bool Witness::is_true_reply(ByteView bytes) const {
  return std::ranges::any_of(true_replies_,
                             [&](const Bytes& reply) { return std::ranges::equal(reply, bytes); });
}

bool Witness::saw_futaba_lie(int id) const {
  for (const Bytes& sent : requests_) {
    const futaba::Packet request = futaba::decode(sent);
    if (request.reply_code() == futaba::flag::reply_ack && std::ranges::count(delivered_, futaba::ack) > 0 &&
        true_replies_.empty())
      return true;
    const auto asked = request.read_range();
    for (ByteView rest = delivered_; asked && !rest.empty(); rest = rest.subspan(1)) {
      const Parser::Match match = futaba::examine_reply(rest);
      if (match.kind != Parser::Match::Kind::packet || is_true_reply(rest.first(match.length)))
        continue;
      const futaba::Packet reply = futaba::decode(rest);
      if (reply.id == id && reply.address == asked->address && reply.length == asked->length) return true;
    }
  }
  return false;
}

bool Witness::saw_ics_lie() const {
  for (const Bytes& request : requests_) {
    const Bytes start = ics_reply_start(request);
    const std::size_t length = ics::reply_length(request);
    for (ByteView rest = delivered_; rest.size() >= length; rest = rest.subspan(1)) {
      // A driver may take the top bit of a first byte either way, since ID 0 keeps it.
      Bytes candidate(rest.begin(), rest.begin() + static_cast<std::ptrdiff_t>(length));
      const bool is_own_echo =
          bus_.echoes() && rest.size() == delivered_.size() && std::ranges::equal(candidate, request);
      if (is_own_echo || is_true_reply(candidate)) continue;
      candidate[0] = ics::without_start_bit(candidate[0]);
      if (std::equal(start.begin(), start.end(), candidate.begin())) return true;
    }
  }
  return false;
}

}  // namespace servosim::fuzz
