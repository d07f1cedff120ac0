#include "fuzz/program/program_run.hpp"

#include "fuzz/families.hpp"

namespace servosim::fuzz::program {
namespace {

constexpr std::size_t most_faults_told = 4;
/// A reply may be this many exchanges late, and still be a true one.
constexpr std::size_t replies_remembered = 16;

/// Follows the exchanges on one bus.
class Follower final : public Observer {
 public:
  Follower(RigBus& bus, Outcome& outcome)
      : bus_(bus),
        family_(family_for(bus.protocol())),
        outcome_(outcome),
        evidence_{.has_echo = bus.echoes()} {
    bus.watch(*this);
  }

  const RigBus& bus() const { return bus_; }
  /// Since when the program may have had a false reply that it could not tell from a true one.
  Time misled_at() const { return misled_at_; }

  void hear(ByteView delivered) {
    if (!has_had_fault_ && !bus_.faults().is_armed()) return;
    append(evidence_.delivered, delivered);
    const int id =
        evidence_.requests.empty() ? 0 : bus_.protocol().sole_target(evidence_.requests.front()).value_or(0);
    if (has_had_fault_ && misled_at_ == never && family_.got_undetectable_damage(evidence_, id))
      misled_at_ = bus_.now();
  }

  void observe(Time time, const Event& event) override {
    if (const auto* sent = std::get_if<event::Sent>(&event);
        sent != nullptr && sent->frame.kind == Frame::Kind::packet)
      note_request(time, sent->frame.bytes);
    if (const auto* replied = std::get_if<event::Replied>(&event)) note_reply(replied->reply);
    if (const auto* faulted = std::get_if<event::Faulted>(&event)) note_fault(time, *faulted);
  }

 private:
  void note_request(Time time, ByteView request) {
    const std::string shape = bus_.name() + to_hex(family_.shape_of(request));
    last_ = outcome_.exchanges.size();
    outcome_.exchanges.push_back(
        {time,
         bus_.index(),
         {request.begin(), request.end()},
         {},
         requests_++,
         replies_,
         fmt::format("{} {}", shape, bus_.protocol().sole_target(request).value_or(-1)),
         shape,
         bus_.is_uart()});
    evidence_.requests = {outcome_.exchanges.back().request};
    // An echo comes before its request is whole, and may already be among these bytes.
    Bytes& delivered = evidence_.delivered;
    auto echoed = evidence_.has_echo ? std::min(std::ssize(delivered), std::ssize(request)) : 0;
    while (!std::equal(delivered.end() - echoed, delivered.end(), request.begin())) --echoed;
    delivered.erase(delivered.begin(), delivered.end() - echoed);
  }

  void note_reply(ByteView reply) {
    ++replies_;
    if (last_) outcome_.exchanges[*last_].reply.assign(reply.begin(), reply.end());
    if (evidence_.true_replies.size() == replies_remembered)
      evidence_.true_replies.erase(evidence_.true_replies.begin());
    evidence_.true_replies.emplace_back(reply.begin(), reply.end());
  }

  void note_fault(Time time, const event::Faulted& faulted) {
    using Hit = event::Faulted::Target;
    has_had_fault_ = true;
    if (!last_ || (faulted.target == Hit::request && std::ranges::equal(faulted.before, faulted.after) &&
                   faulted.kind != "delay"))
      return;
    const bool is_same_packet = !outcome_.struck.empty() && outcome_.struck.back() == *last_;
    if (!is_same_packet) outcome_.struck.push_back(*last_);
    if (outcome_.struck.size() > most_faults_told || faulted.target == Hit::port) return;
    if (is_same_packet && !outcome_.story.empty() && outcome_.story.back().first == time)
      outcome_.story.pop_back();
    const std::string asked = bus_.protocol().describe_request(outcome_.exchanges[*last_].request,
                                                               *bus_.lagging_device(0).model().map);
    const std::string_view what = faulted.target == Hit::reply  ? "the reply to"
                                  : faulted.target == Hit::echo ? "the echo of"
                                                                : "the request";
    const std::string change = std::ranges::equal(faulted.before, faulted.after) ? "came late"
                               : faulted.after.empty()                           ? "was lost"
                                                       : "became " + to_short_hex(faulted.after);
    outcome_.story.emplace_back(time, fmt::format("{} hit {} \"{}\": {} {}", faulted.kind, what, asked,
                                                  to_short_hex(faulted.before), change));
  }

  RigBus& bus_;
  const Family& family_;
  Outcome& outcome_;
  Evidence evidence_;
  std::optional<std::size_t> last_;
  long long requests_ = 0;
  long long replies_ = 0;
  bool has_had_fault_ = false;
  Time misled_at_ = never;
};

DeviceFacts facts_of(const DeviceRef& device, const ConductLog::DeviceLog& log) {
  const Travel travel = make_device(device.spec())->travel();
  DeviceFacts facts{{.device = device.spec().name}, travel.highest - travel.lowest};
  if (!device.bus->name().empty()) facts.target.bus = device.bus->name();
  if (!log.extreme_goals.empty()) facts.goals = {tidy(log.lowest), tidy(log.highest)};
  for (const auto& [time, image] : log.images) facts.images.push_back(image);
  facts.requests = log.requests;
  facts.goal_packets = log.goals;
  facts.has_ignored_goals = log.limp_since != never && log.goals.last > log.limp_since;
  return facts;
}

bool may_come_of_bad_data(const Misconduct& misconduct) {
  return misconduct.kind == Misconduct::Kind::goal || misconduct.kind == Misconduct::Kind::setting ||
         misconduct.kind == Misconduct::Kind::stop || misconduct.kind == Misconduct::Kind::surrender ||
         std::ranges::count(conformance::policy::bad_data_rules, misconduct.rule) > 0;
}

}  // namespace

std::vector<Step> steps_of(const Plan& plan, Limits limits, Duration length) {
  std::vector<Step> steps;
  std::multimap<Time, Command> events;
  for (const Strike& strike : plan) {
    for (const FaultRequest& fault : strike.faults) steps.push_back({fault});
    events.insert(strike.events.begin(), strike.events.end());
  }
  Time now{};
  for (const auto& [time, command] : events) {
    if (time > now) steps.push_back({command::Advance{time - std::exchange(now, time)}});
    steps.push_back({command});
  }
  limits.timeout = std::max<Duration>(length - now, 1ms);
  steps.push_back({limits});
  return steps;
}

Outcome run_program(const Subject& subject, const Plan& plan, const Limits& limits) {
  Outcome outcome;
  Rig rig(subject.settings);
  std::deque<Follower> followers;
  for (RigBus& bus : rig.buses()) {
    if (bus.protocol().has_replies) followers.emplace_back(bus, outcome);
  }
  Stage stage(rig, subject.run, {});
  stage.keep_conduct();
  stage.session()->ports().tap([&](const RigBus& bus, ByteView bytes) {
    for (Follower& follower : followers) {
      if (&follower.bus() == &bus) follower.hear(bytes);
    }
  });
  for (const Step& step : steps_of(plan, limits, subject.length)) stage.perform(step);
  outcome.misconduct = stage.supervision().misconduct;
  outcome.surrender = stage.supervision().surrender;
  for (const Follower& follower : followers) {
    if (outcome.misconduct && follower.misled_at() <= outcome.misconduct->time &&
        may_come_of_bad_data(*outcome.misconduct))
      outcome.misconduct.reset();
  }
  for (const Strike& strike : plan) {
    if (!strike.events.empty()) outcome.story.emplace_back(strike.events.front().first, strike.event_story);
  }
  std::ranges::stable_sort(outcome.story, {}, [](const auto& line) { return line.first; });
  for (const DeviceRef& device : rig.devices_of({}))
    outcome.devices.push_back(facts_of(device, stage.conduct().of(device)));
  outcome.status = stage.driver()->process().status();
  outcome.blocks_on_port = stage.session()->blocks_on_port();
  outcome.findings = rig.findings();
  outcome.judgement = judge_program(rig, {read_strictness({{"strict", true}})}, stage.driver()->ending());
  outcome.log = stage.driver()->log();
  return outcome;
}

}  // namespace servosim::fuzz::program
