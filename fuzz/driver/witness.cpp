#include "fuzz/driver/witness.hpp"

namespace servosim::fuzz {

void Witness::begin_call(const Device* device, std::string name) {
  device_ = device;
  name_ = std::move(name);
  truths_.clear();
  evidence_ = {.has_echo = evidence_.has_echo};
  fault_struck_ = false;
  note_truth();
}

void Witness::observe(Time /*time*/, const Event& event) {
  if (std::holds_alternative<event::Faulted>(event)) fault_struck_ = true;
  if (const auto* heard = std::get_if<event::Heard>(&event); heard != nullptr && heard->device == device_)
    note_truth();
  if (const auto* replied = std::get_if<event::Replied>(&event);
      replied != nullptr && replied->device == device_) {
    evidence_.true_replies.emplace_back(replied->reply.begin(), replied->reply.end());
  }
  if (const auto* sent = std::get_if<event::Sent>(&event);
      sent != nullptr && sent->frame.kind == Frame::Kind::packet) {
    evidence_.requests.emplace_back(sent->frame.bytes.begin(), sent->frame.bytes.end());
  }
}

void Witness::note_truth() {
  if (const auto value = device_ == nullptr ? std::nullopt : device_->register_value(name_))
    truths_.insert(*value);
}

}  // namespace servosim::fuzz
