#include "scenarios/runner/call_log.hpp"

namespace servosim {

bool CallRecord::leaves_wait_to_caller() const {
  // Enough for a drain, and for a USB adapter to hand a reply over.
  constexpr Duration no_wait = 2500us;
  return succeeded() && leaves_servo_busy && quiet_at_end < no_wait;
}

void CallLog::watch(Rig& rig) {
  for (RigBus& bus : rig.buses()) {
    bus.watch(*this);
    bus.findings().listen([this](const Finding& finding) {
      if (!calls_.empty() && !calls_.back().broke(*finding.rule))
        calls_.back().broken.push_back(finding.rule);
    });
  }
}

void CallLog::begin(const Call& call, RigBus& bus) {
  bus_ = &bus;
  began_ = bus.now();
  is_in_call_ = true;
  bool is_there = false;
  for (std::size_t i = 0; i < bus.size(); ++i)
    is_there =
        is_there || (bus.device(i).powered() && bus.device(i).id() == call.id.value_or(bus.device(i).id()));
  if (call.goals)
    is_there = std::ranges::all_of(*call.goals, [&](const Call::Goal& goal) { return bus.has_id(goal.id); });
  calls_.push_back({.call = call, .is_for_absent_servo = !is_there, .follows_fault = has_had_fault_});
}

void CallLog::end(CallRecord::End how, const Record& answer) {
  CallRecord& record = calls_.back();
  record.end = how;
  record.is_on_uart = bus_->is_uart();
  record.answer = answer;
  record.length = bus_->now() - began_;
}

void CallLog::note_busy_servos(Duration uncertainty) {
  is_in_call_ = false;
  const Time answered = began_ + calls_.back().length;
  calls_.back().quiet_at_end = answered - std::max(last_byte_, bus_->host_done()) - uncertainty;
  for (std::size_t i = 0; i < bus_->size(); ++i) {
    const Busy& busy = bus_->lagging_device(i).busy();
    if (busy.from >= began_ && busy.until > answered) calls_.back().leaves_servo_busy = true;
  }
}

void CallLog::observe(Time time, const Event& event) {
  const bool is_fault = std::holds_alternative<event::Faulted>(event);
  has_had_fault_ = has_had_fault_ || is_fault;
  if (!is_in_call_) return;
  CallRecord& record = calls_.back();
  record.follows_fault = has_had_fault_;
  record.was_heard = record.was_heard || std::holds_alternative<event::Heard>(event);
  if (const auto* replied = std::get_if<event::Replied>(&event)) last_byte_ = replied->starts;
  const auto* sent = std::get_if<event::Sent>(&event);
  if (sent == nullptr) return;
  last_byte_ = time;
  if (!std::exchange(record.has_sent, true)) record.port_baud = bus_->host_line().baud;
  if (sent->frame.kind == Frame::Kind::packet)
    record.packets.emplace_back(sent->frame.bytes.begin(), sent->frame.bytes.end());
}

}  // namespace servosim
