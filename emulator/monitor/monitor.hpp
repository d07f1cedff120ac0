#pragma once

#include <unordered_map>

#include "emulator/monitor/ratings.hpp"
#include "emulator/monitor/request_rules.hpp"

namespace servosim {

/// What is found if a host ends now, and has not used this bus.
Finding unused_port(const Bus& bus, std::string_view name);

/// Watches what the host does, and says why a servo ignored it or what it risks.
/// What a fault or a command did, or led the host to do, is never held against the host.
class Monitor final : public Observer {
 public:
  Monitor(Bus& bus, const ProtocolRules& rules, std::string_view bus_name);

  void observe(Time time, const Event& event) override;
  Findings& findings() { return findings_; }
  const Findings& findings() const { return findings_; }

 private:
  void judge(const event::Sent& sent);
  void judge(const event::Heard& heard);
  void judge(const event::Missed& missed);
  void judge(const event::Unclaimed& unclaimed);
  void judge(const event::Replied& /*replied*/) {}
  void judge(const event::Collided& collided);
  void judge(const event::Faulted& faulted);
  void judge(const event::Blocked& blocked);
  void judge(const event::Pulsed& pulsed);
  void judge(const event::WorldChanged& changed);
  void judge(const event::Tripped& tripped);
  void judge(const event::Sagged& sagged);
  void judge(const event::PortNotRaw& port);
  void judge(const event::PortNotConfigured& port);
  void judge(const event::HostEnded& ended);
  void judge(const event::OutputFlushed& flushed);
  void judge(const event::ReplyFlushed& flushed);
  void judge(const event::HostStopped& /*stopped*/) { is_host_stopped_ = true; }
  void judge(const event::Disturbed& disturbed);
  bool is_calm() const;
  bool is_boot_hidden(const Device& device);
  void excuse_loss(const event::Missed& missed);
  void judge_wait(const Hearing& hearing);
  void judge_busy(const event::Missed& missed);
  void mark_uncertain(ByteView request, const Device& device);

  const Bus& bus_;
  const ProtocolRules& rules_;
  Findings findings_;
  std::unordered_map<const Device*, DeviceHistory> histories_;
  std::optional<Time> last_fault_;
  bool is_host_stopped_ = false;
};

}  // namespace servosim
