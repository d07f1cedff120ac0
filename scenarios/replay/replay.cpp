#include "scenarios/replay/replay.hpp"

#include <filesystem>

#include "emulator/models/catalog.hpp"
#include "scenarios/replay/draft.hpp"
#include "scenarios/replay/exchanges.hpp"

namespace servosim::capture {
namespace {

using Quantity = Reading::Quantity;

/// Longer than the longest goal time.
constexpr Duration longest_move = 700s;
constexpr std::string_view description =
    "Made from a capture. Replies must match, but for measurements and calibration. A position must be near; "
    "a temperature, voltage or current that is not gives a warning. Each device starts with factory "
    "settings, and as its first readings show.";

/// The manuals' sensor errors, and our own allowance for a position or a current that is changing.
double tolerance_of(Quantity quantity, const Motor& motor) {
  switch (quantity) {
    case Quantity::position: return motor.is_linear() ? 0.3 : 2;
    case Quantity::temperature: return 3;
    case Quantity::voltage: return 0.5;
    case Quantity::current: break;
  }
  return 0.15 * motor.stall_current;
}

bool shows_the_start(const Reading& reading, const Device& device) {
  const ServoStatus status = device.status().value_or(ServoStatus{});
  const Motor& motor = device.model().motor;
  switch (reading.quantity) {
    case Quantity::current: return false;
    case Quantity::voltage: return reading.value >= motor.rated_voltage / 2 && reading.value <= 100;
    case Quantity::temperature: return std::abs(reading.value) < 200;
    case Quantity::position: break;
  }
  return status.position == 0 && status.goal == 0 &&
         std::abs(reading.value) <= (motor.is_linear() ? motor.stop : 180);
}

std::string difference_at(const Exchange& exchange) {
  return exchange.piece.line > 0
             ? fmt::format("the model differs from line {} of the capture", exchange.piece.line)
             : fmt::format("the model differs from the capture after byte {}", exchange.offset);
}

DeviceRef replier_of(ByteView reply, RigBus& bus) {
  for (std::size_t i = 0; i < bus.size(); ++i) {
    if (bus.device(i).id() == bus.protocol().replier(reply)) return {&bus, i};
  }
  return {&bus, 0};
}

/// What has been learnt of the devices of one track.
class KnownDevices {
 public:
  KnownDevices(const Track& track, const std::vector<Exchange>& exchanges) : track_(track) {
    for (const DeviceSpec& spec : track.devices) texts.push_back(spec.text());
    if (!texts.empty()) return;
    std::set<int> answering;
    for (const Exchange& exchange : exchanges) {
      if (exchange.track != &track || !exchange.is_whole || !track.protocol->wants_reply(exchange.request))
        continue;
      for (const int id : exchange.ids_named())
        (exchange.replies.empty() && !exchange.reply_is_damaged ? absent_ : answering).insert(id);
    }
    for (const int id : answering) absent_.erase(id);
    if (std::ranges::none_of(exchanges,
                             [&](const Exchange& exchange) { return add_new_device(exchange, nullptr); }))
      add_device(track.model->factory_id());
  }

  /// Says whether the exchange shows a device that was not known.
  bool add_new_device(const Exchange& exchange, const Bus* bus) {
    if (!track_.devices.empty() || exchange.track != &track_) return false;
    // The reply to a command for all may give an ID that the device has just taken.
    if (bus != nullptr && exchange.is_whole && !track_.protocol->sole_target(exchange.request) &&
        !exchange.replies.empty())
      return false;
    for (const int id : exchange.ids_named()) {
      if (absent_.contains(id) || added_.contains(id) || (bus != nullptr && bus->has_id(id))) continue;
      add_device(id);
      return true;
    }
    return false;
  }

  /// Says whether the reading shows how the device started.
  bool learn_start(const Reading& reading, const DeviceRef& device) {
    if (!track_.devices.empty() || !read_.emplace(device.index, reading.quantity).second ||
        !shows_the_start(reading, device.current()))
      return false;
    texts[device.index] += fmt::format(",{}={}", reading.name(), tidy(reading.value));
    return true;
  }

  std::vector<std::string> texts;

 private:
  void add_device(int id) {
    texts.push_back(fmt::format("{}:{}", track_.model->name, id));
    if (track_.protocol != track_.model->protocol)
      texts.back() += ",input=" + replaced(lower_case(track_.protocol->name), ".", "");
    added_.insert(id);
  }

  const Track& track_;
  std::set<int> added_;
  std::set<int> absent_;  ///< asked, and never heard from
  std::set<std::pair<std::size_t, Quantity>> read_;
};

/// Devices, and the world that they start in, are learnt by replaying until something new shows, and starting
/// again.
class Replay {
 public:
  explicit Replay(const Source& source) : source_(source), exchanges_(exchanges_in(source)) {
    for (const Track& track : source.tracks) known_.emplace_back(track, exchanges_);
  }

  std::size_t unchecked() const {
    return std::ranges::count_if(exchanges_, [](const Exchange& exchange) {
      return exchange.reply_is_damaged || exchange.went_unheard();
    });
  }

  std::string text() {
    while (true) {
      Settings settings;
      for (std::size_t i = 0; i < known_.size(); ++i)
        settings.buses.emplace_back(bus_of(known_[i].texts, source_.tracks[i].bus)).line = {
            .pacing = Pacing::off, .echo = false, .supply_resistance = source_.tracks[i].supply_resistance};
      Draft draft({{"name", "replay of " + std::filesystem::path(source_.name).filename().string()},
                   {"description", description}},
                  settings);
      next_command_ = 0;
      learnt_ = false;
      if (std::ranges::all_of(exchanges_,
                              [&](const Exchange& exchange) { return replay(exchange, draft); }) &&
          !learnt_)
        return finish(draft);
    }
  }

 private:
  /// False if a device had to be added.
  bool replay(const Exchange& exchange, Draft& draft) {
    RigBus& bus = draft.rig().bus(exchange.track - source_.tracks.data());
    catch_up(exchange, bus, draft);
    if (exchange.went_unheard()) return true;
    if (known_[bus.index()].add_new_device(exchange, &bus)) return false;
    BytePattern expected;
    for (const ByteView reply : exchange.replies) {
      const DeviceRef device = replier_of(reply, bus);
      SplitReply split{{reply.begin(), reply.end()}};
      family_of(bus.protocol()).find_readings(reply, device.current(), split);
      expected.insert(expected.end(), split.fixed.begin(), split.fixed.end());
      for (const Reading& reading : split.readings) compare(reading, device, exchange, draft);
    }
    draft.append({command::Send{{exchange.request.begin(), exchange.request.end()}, target_for(bus)}});
    bus.send(exchange.request);
    if (exchange.reply_is_damaged) return true;
    draft.last_step().expect = wants({"hex", to_hex_pattern(expected)});
    draft.last_step().why = difference_at(exchange);
    return true;
  }

  void take_commands_before(int line, Draft& draft) {
    for (; next_command_ < source_.commands.size() && source_.commands[next_command_].line < line;
         ++next_command_) {
      const TrafficEntry& note = source_.commands[next_command_].note;
      const std::optional<Command> recorded =
          at_place(printable(source_.name), [&] { return command_in(note); });
      draft.wait_until(note.time);
      // A recording has the packets as they were before any fault.
      if (recorded && !std::holds_alternative<FaultRequest>(*recorded) &&
          !std::holds_alternative<command::Advance>(*recorded))
        draft.take(*recorded);
    }
  }

  /// A requirement can break after the last packet.
  std::string finish(Draft& draft) {
    const auto is_requirement = [](const RecordedCommand& each) {
      return each.note.text.find(R"("do":"always")") != std::string::npos;
    };
    if (std::ranges::any_of(source_.commands, is_requirement)) {
      take_commands_before(std::numeric_limits<int>::max(), draft);
      draft.wait_until(source_.end);
    }
    return draft.text();
  }

  void catch_up(const Exchange& exchange, const Bus& bus, Draft& draft) {
    // A recording starts with its rig, and any other capture with its first packet.
    const Time origin =
        exchange.track->devices.empty() ? exchanges_.front().piece.time.value_or(Time{}) : Time{};
    take_commands_before(exchange.piece.line, draft);
    if (exchange.piece.time) return draft.wait_until(*exchange.piece.time - origin);
    for (std::size_t i = 0; i < bus.size(); ++i) draft.wait_until(bus.lagging_device(i).busy().until);
  }

  void compare(const Reading& reading, const DeviceRef& device, const Exchange& exchange, Draft& draft) {
    learnt_ = known_[device.bus->index()].learn_start(reading, device) || learnt_;
    const bool is_position = reading.quantity == Quantity::position;
    // Without times, nothing tells how warm it should be by now, or how far into a move.
    if (!is_position && !exchange.piece.time) return;
    const double noise = is_position ? device.current().world().noise.value_or(0) : 0;
    const Wanted wanted{
        std::string(reading.name()),
        near(reading.value, tidy(tolerance_of(reading.quantity, device.model().motor) + noise))};
    Step step{.action = command::Until{target_for(device), longest_move, written(wants(wanted))},
              .expect = wants(wanted),
              .why = difference_at(exchange)};
    if (exchange.piece.time) step.action = command::Get{target_for(device)};
    if (!is_position) step.otherwise = Verdict::warn;
    draft.append(std::move(step));
  }

  const Source& source_;
  std::vector<Exchange> exchanges_;
  std::vector<KnownDevices> known_;
  std::size_t next_command_ = 0;
  bool learnt_ = false;
};

}  // namespace

MadeScenario scenario_of(const Source& source) {
  Replay replay(source);
  return {replay.text(), replay.unchecked()};
}

}  // namespace servosim::capture
