#include "scenarios/runner/conduct.hpp"

#include "protocol/text/hex.hpp"

namespace servosim {
namespace {

using Kind = Misconduct::Kind;

constexpr std::string_view wild_goal = "sends a goal far from those of the clean run";
constexpr std::string_view wrong_setting = "stores a wrong setting";

std::optional<Misconduct> goal_breach(const Limits::Goals& limit, const DeviceRef& device,
                                      const ConductLog::DeviceLog& log) {
  for (const auto& [time, goal] : log.extreme_goals) {
    const double margin = limit.margin.value_or(0) + 1e-6;
    if (goal >= limit.min - margin && goal <= limit.max + margin) continue;
    return Misconduct{
        Kind::goal, time, std::string(wild_goal),
        fmt::format("sent {0} to {1:.1f}{4}; in the clean run it stayed between {2:.1f}{4} and {3:.1f}{4}",
                    device.label(), goal, limit.min, limit.max, device.model().position_unit())};
  }
  return std::nullopt;
}

std::optional<Misconduct> setting_breach(const std::vector<BytePattern>& allowed, const DeviceRef& device,
                                         const ConductLog::DeviceLog& log) {
  const Bytes& old = log.images.front().second;
  for (const auto& [time, image] : log.images) {
    for (std::size_t at = 0; at < image.size(); ++at) {
      const auto allows = [&, &image = image](const BytePattern& pattern) {
        return at >= pattern.size() || pattern[at].value_or(image[at]) == image[at];
      };
      if (image[at] == old[at] || std::ranges::any_of(allowed, allows)) continue;
      const int address = device.current().stored_from() + static_cast<int>(at);
      const Register* row = device.model().map->covering(address);
      return Misconduct{
          Kind::setting, time, std::string(wrong_setting),
          fmt::format("stored {:02X} in byte {} ({}) of {}; it held {:02X}, and the clean run left {:02X}",
                      image[at], address, row == nullptr ? "reserved" : row->name, device.label(), old[at],
                      allowed.back()[at].value_or(0))};
    }
  }
  return std::nullopt;
}

}  // namespace

void declare(Binder& bind, Limits::Goals& goals) {
  declare(bind, goals.target);
  bind(field::number("min", -1e9, 1e9, "the lowest goal of the clean run"), goals.min);
  bind(field::number("max", -1e9, 1e9, "its highest"), goals.max);
  bind(field::number("margin", 0, 1e9, "how far beyond them a goal may be"), goals.margin);
}

void declare(Binder& bind, Limits::Stored& stored) {
  declare(bind, stored.target);
  bind(field::text("hex", "an image of its flash, with ?? for any byte"), stored.pattern);
}

void declare(Binder& bind, Limits::Work& work) {
  declare(bind, work.target);
  bind(field::duration("requests_until", "it must get a request at or after this time"), work.requests_until);
  bind(field::duration("goals_until", "it must get a goal at or after this time"), work.goals_until);
  bind(field::boolean("holds_torque", "it must not stay limp while goals keep coming"), work.holds_torque);
}

void declare(Binder& bind, Limits& limits) {
  bind(field::duration("timeout", "how long the program may go on; 60s by default"), limits.timeout);
  bind(field::any("goals", "a list of device, min, max and margin"), limits.goals);
  bind(field::any("stored", "a list of device and hex: what it may store, beside what is there"),
       limits.stored);
  bind(field::boolean("may_idle", "it may watch a silent port for ever"), limits.may_idle);
  bind(field::any("work", "a list of device, requests_until, goals_until and holds_torque"), limits.work);
  bind(field::choice("end", {"exit", "rest"},
                     "once it sends no more, it must exit; or must not wait for the port"),
       limits.end);
  bind(field::boolean("must_survive", "it must not give up"), limits.must_survive);
}

void check_limits(const Limits& limits, Rig& rig) {
  for (const Limits::Goals& goals : limits.goals.value_or(std::vector<Limits::Goals>{}))
    rig.one_device(goals.target);
  for (const Limits::Work& work : limits.work.value_or(std::vector<Limits::Work>{}))
    rig.one_device(work.target);
  for (const Limits::Stored& stored : limits.stored.value_or(std::vector<Limits::Stored>{})) {
    const std::size_t size = rig.one_device(stored.target).current().stored().size();
    if (parse_hex_pattern(stored.pattern).size() != size)
      throw FieldError("stored", fmt::format("this device stores {}", counted(size, "byte")));
  }
}

ConductLog::ConductLog(Rig& rig, FailurePolicy policy) : rig_(rig), policy_(std::move(policy)) {
  for (const DeviceRef& device : rig.devices_of({}))
    devices_[&device.current()] = {.images = {{rig.now(), device.current().stored()}},
                                   .store_count = device.current().store_count()};
  for (RigBus& bus : rig.buses()) {
    bus.watch_first(watches_.emplace_back(*this, bus));
    bus.findings().listen([this](const Finding& finding) { note_error(finding); });
  }
}

void ConductLog::observe(const Bus& bus, Time time, const Event& event) {
  if (const auto* sent = std::get_if<event::Sent>(&event)) {
    last_sent_ = time;
    if (sent->frame.kind == Frame::Kind::packet) note_request(bus, time, sent->frame.bytes);
  }
  if (const auto* heard = std::get_if<event::Heard>(&event)) {
    note_store(*heard->device);
    note_torque(*heard);
    if (!heard->injected) note_goal(*heard->device, heard->request);
    if (heard->injected && heard->device->would_store(heard->request))
      devices_.at(heard->device).is_spoilt = true;
  }
  if (const auto* changed = std::get_if<event::WorldChanged>(&event))
    has_seen_strain_ = has_seen_strain_ || changed->change->temperature || changed->change->voltage ||
                       changed->change->motor_dead;
  const auto* disturbed = std::get_if<event::Disturbed>(&event);
  if (disturbed != nullptr || std::holds_alternative<event::Faulted>(event))
    first_trouble_ = std::min(first_trouble_, time);
  if (disturbed == nullptr) return;
  has_seen_disturbance_ = true;
  DeviceLog& log = devices_.at(disturbed->device);
  if (disturbed->before.has_torque && !event::DeviceView(*disturbed->device).has_torque)
    log.has_lost_torque = true;
  log.is_spoilt = log.is_spoilt || (disturbed->has_lost_power() && disturbed->before.busy_until > time);
}

void ConductLog::note_request(const Bus& bus, Time time, ByteView request) {
  for (std::size_t i = 0; i < bus.size(); ++i) {
    const Device& device = bus.lagging_device(i);
    if (!bus.protocol().addresses(request, device.id())) continue;
    DeviceLog& log = devices_.at(&device);
    log.requests.add(time);
    const bool has_goal = device.goal_in(request).has_value();
    if (has_goal) log.goals.add(time);
    log.is_told_to_stop = device.is_told_to_stop(request) || (log.is_told_to_stop && !has_goal);
  }
}

void ConductLog::note_torque(const event::Heard& heard) {
  DeviceLog& log = devices_.at(heard.device);
  if (heard.device->status().value_or(ServoStatus{}).torque == Torque::on) {
    log.has_had_torque = true;
    log.has_lost_torque = false;
    log.limp_since = never;
  } else if (log.limp_since == never && heard.device->goal_in(heard.request)) {
    log.limp_since = rig_.now();
  }
}

void ConductLog::note_goal(const Device& device, ByteView request) {
  const std::optional<double> goal = device.goal_in(request);
  DeviceLog& log = devices_.at(&device);
  const bool is_first = log.extreme_goals.empty();
  if (!goal || (!is_first && *goal >= log.lowest && *goal <= log.highest)) return;
  log.lowest = is_first ? *goal : std::min(log.lowest, *goal);
  log.highest = is_first ? *goal : std::max(log.highest, *goal);
  log.extreme_goals.emplace_back(rig_.now(), *goal);
  has_news_ = true;
}

void ConductLog::note_store(const Device& device) {
  DeviceLog& log = devices_.at(&device);
  if (std::exchange(log.store_count, device.store_count()) == device.store_count() || log.is_spoilt) return;
  if (device.stored() != log.images.back().second)
    log.images.emplace_back(device.busy().cause == Busy::Cause::boot ? rig_.now() : device.busy().from,
                            device.stored());
  has_news_ = true;
}

void ConductLog::note_stores() {
  for (const DeviceRef& device : rig_.devices_of({})) note_store(device.current());
}

void ConductLog::note_error(const Finding& finding) {
  if (finding.rule->severity != Severity::error || policy_.is_allowed(*finding.rule) ||
      rig_.bus().speaker() == Speaker::script ||
      std::ranges::count(errors_, finding.rule, &Misconduct::rule) > 0)
    return;
  const bool is_setting = finding.rule == &rule::calibration_changed;
  errors_.push_back(
      {is_setting ? Kind::setting : Kind::rule, finding.time,
       is_setting ? std::string(wrong_setting) : fmt::format("breaks the rule {}", finding.rule->name),
       fmt::format("broke the rule {}: {}", finding.rule->name, finding.message), finding.rule});
  has_news_ = true;
}

std::optional<Misconduct> ConductLog::breach_of(const Limits& limits) const {
  std::vector<std::optional<Misconduct>> found;
  for (const Limits::Goals& goals : limits.goals.value_or(std::vector<Limits::Goals>{})) {
    const DeviceRef device = rig_.one_device(goals.target);
    found.push_back(goal_breach(goals, device, of(device)));
  }
  for (const DeviceRef& device : limits.stored ? rig_.devices_of({}) : std::vector<DeviceRef>{}) {
    std::vector<BytePattern> allowed;
    for (const Limits::Stored& stored : limits.stored.value_or(std::vector<Limits::Stored>{})) {
      if (&of(rig_.one_device(stored.target)) == &of(device))
        allowed.push_back(parse_hex_pattern(stored.pattern));
    }
    const Bytes& old = of(device).images.front().second;
    if (allowed.empty()) allowed.emplace_back(old.begin(), old.end());
    found.push_back(setting_breach(allowed, device, of(device)));
  }
  found.insert(found.end(), errors_.begin(), errors_.end());
  const auto first =
      std::ranges::min_element(found, {}, [](const auto& each) { return each ? each->time : never; });
  return first == found.end() ? std::nullopt : *first;
}

}  // namespace servosim
