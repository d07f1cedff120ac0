#include "scenarios/replay/replay.hpp"

#include <filesystem>
#include <set>

#include "emulator/control/values.hpp"
#include "scenarios/replay/draft.hpp"
#include "scenarios/replay/readings.hpp"

namespace servosim::capture {
namespace {

/// Longer than the longest goal time.
constexpr std::string_view longest_move = "700s";
constexpr std::string_view description =
    "Made from a capture. Replies must match, but for measurements and calibration. A position must be near; "
    "a temperature, voltage or current that is not gives a warning. Each device starts with factory "
    "settings, and as its first readings show.";

struct Exchange {
  std::size_t offset = 0;
  Piece piece;
  ByteView request;
  bool is_whole = true;
  std::vector<ByteView> replies;
  bool reply_is_damaged = false;
};

std::vector<Exchange> exchanges_in(const Source& source) {
  std::vector<Exchange> exchanges;
  source.decode([&](const Item& item) {
    const Piece& piece = source.piece_of(item);
    if (item.kind == Item::Kind::request || (item.kind == Item::Kind::junk && piece.sender == Sender::host)) {
      exchanges.push_back({source.offset_of(item), piece, item.bytes, item.whole});
    } else if (item.kind == Item::Kind::reply && !exchanges.empty()) {
      item.whole ? exchanges.back().replies.push_back(item.bytes)
                 : void(exchanges.back().reply_is_damaged = true);
    }
  });
  if (std::ranges::all_of(exchanges,
                          [&](const Exchange& exchange) { return source.unheard.contains(exchange.offset); }))
    throw InputError("there is no request in {} that a device could have heard, and so nothing to replay",
                     printable(source.name));
  return exchanges;
}

/// The IDs that a request names, unless it is for all.
std::vector<int> ids_named(const Protocol& protocol, const Exchange& exchange) {
  if (!exchange.is_whole) return {};
  std::vector<int> ids;
  for (int id = protocol.lowest_id; id <= protocol.highest_id; ++id) {
    if (protocol.addresses(exchange.request, id)) ids.push_back(id);
  }
  if (std::ssize(ids) < protocol.most_devices()) return ids;
  const auto replier = exchange.replies.empty() ? std::nullopt : protocol.replier(exchange.replies.front());
  return replier ? std::vector{*replier} : std::vector<int>{};
}

/// Devices, and the world that they start in, are learnt by replaying until something new shows, and starting
/// again.
class Replay {
 public:
  explicit Replay(const Source& source) : source_(source), exchanges_(exchanges_in(source)) {
    for (const DeviceSpec& spec : source.devices) devices_.push_back(spec.text());
    std::set<int> answering;
    for (const Exchange& exchange : exchanges_) {
      if (!exchange.is_whole || !source.protocol->wants_reply(exchange.request)) continue;
      for (const int id : ids_named(*source.protocol, exchange))
        (exchange.replies.empty() && !exchange.reply_is_damaged ? absent_ : answering).insert(id);
    }
    for (const int id : answering) absent_.erase(id);
    if (!devices_.empty()) return;
    const auto named = std::ranges::find_if(
        exchanges_, [&](const Exchange& exchange) { return new_id(exchange, nullptr).has_value(); });
    add_device(named == exchanges_.end() ? source.model->factory_id() : *new_id(*named, nullptr));
  }

  std::size_t unchecked() const {
    return std::ranges::count_if(exchanges_, [&](const Exchange& exchange) {
      return exchange.reply_is_damaged || source_.unheard.contains(exchange.offset);
    });
  }

  std::string text() {
    while (true) {
      Draft draft({{"name", "replay of " + std::filesystem::path(source_.name).filename().string()},
                   {"description", description},
                   {"devices", devices_},
                   {"pacing", "off"},
                   {"echo", "off"}});
      next_command_ = 0;
      learnt_ = false;
      if (std::ranges::all_of(exchanges_,
                              [&](const Exchange& exchange) { return replay(exchange, draft); }) &&
          !learnt_)
        return draft.text();
    }
  }

 private:
  void add_device(int id) {
    devices_.push_back(fmt::format("{}:{}{}", source_.model->name, id,
                                   source_.protocol == &sbus::protocol ? ",input=sbus" : ""));
    added_.insert(id);
  }

  std::optional<int> new_id(const Exchange& exchange, const Bus* bus) const {
    if (!source_.devices.empty()) return std::nullopt;
    // The reply to the ICS ID command may give the ID that it has just taken.
    if (bus != nullptr && exchange.is_whole && !source_.protocol->sole_target(exchange.request) &&
        !exchange.replies.empty())
      return std::nullopt;
    for (const int id : ids_named(*source_.protocol, exchange)) {
      if (!absent_.contains(id) && !added_.contains(id) && (bus == nullptr || !bus->has_id(id))) return id;
    }
    return std::nullopt;
  }

  /// False if a device had to be added.
  bool replay(const Exchange& exchange, Draft& draft) {
    catch_up(exchange, draft);
    if (source_.unheard.contains(exchange.offset)) return true;
    if (const auto id = new_id(exchange, &draft.bus())) {
      add_device(*id);
      return false;
    }
    BytePattern expected;
    for (const ByteView reply : exchange.replies) {
      const std::size_t device = replier_of(reply, draft.bus());
      const PartedReply parted = part_reply(reply, draft.bus().device(device));
      expected.insert(expected.end(), parted.fixed.begin(), parted.fixed.end());
      for (const Reading& reading : parted.readings) compare(reading, device, exchange, draft);
    }
    draft.take({{"do", "send"}, {"hex", to_hex(exchange.request)}});
    if (!exchange.reply_is_damaged)
      draft.last_step().update(
          {{"expect", {{"hex", to_hex_pattern(expected)}}}, {"why", difference_at(exchange)}});
    return true;
  }

  void catch_up(const Exchange& exchange, Draft& draft) {
    // A recording starts with its bus, and any other capture with its first packet.
    const Time origin = source_.devices.empty() ? exchanges_.front().piece.time.value_or(Time{}) : Time{};
    for (;
         next_command_ < source_.commands.size() && source_.commands[next_command_].offset <= exchange.offset;
         ++next_command_) {
      const RecordedCommand& command = source_.commands[next_command_];
      const Json request = at_place(printable(source_.name), [&] { return parse_json(command.json); });
      draft.wait_until(command.time);
      // A recording has the packets as they were before any fault.
      if (request.is_object() && request.value("do", Json()) != "fault" &&
          request.value("do", Json()) != "advance")
        draft.take(request);
    }
    if (exchange.piece.time) return draft.wait_until(*exchange.piece.time - origin);
    for (std::size_t i = 0; i < draft.bus().size(); ++i)
      draft.wait_until(draft.bus().lagging_device(i).busy().until);
  }

  std::size_t replier_of(ByteView reply, Bus& bus) const {
    for (std::size_t i = 0; i < bus.size(); ++i) {
      if (bus.device(i).id() == source_.protocol->replier(reply)) return i;
    }
    return 0;
  }

  void compare(const Reading& reading, std::size_t index, const Exchange& exchange, Draft& draft) {
    const Device& device = draft.bus().device(index);
    const bool is_position = reading.quantity == "position";
    if (first_readings_.emplace(index, reading.quantity).second && shows_the_start(reading, device)) {
      devices_[index] += fmt::format(",{}={}", reading.quantity, tidy(reading.value));
      learnt_ = true;
    }
    Json step{{"do", exchange.piece.time ? "get" : "until"}, {"device", device.name()}};
    if (!exchange.piece.time) step["timeout"] = longest_move;
    step["expect"][std::string(reading.quantity)] = {{"near", tidy(reading.value)},
                                                     {"within", tidy(reading.within)}};
    step["why"] = difference_at(exchange);
    if (!is_position) step["otherwise"] = "warn";
    // Without times, nothing tells how warm it should be by now, or how far into a move.
    if (is_position || exchange.piece.time) draft.append(std::move(step));
  }

  bool shows_the_start(const Reading& reading, const Device& device) const {
    const ServoStatus status = device.status().value_or(ServoStatus{});
    const Motor& motor = device.model().motor;
    if (!source_.devices.empty() || reading.quantity == "current") return false;
    if (reading.quantity == "voltage")
      return reading.value >= motor.rated_voltage / 2 && reading.value <= 100;
    if (reading.quantity == "temperature") return std::abs(reading.value) < 200;
    const bool is_unmoved = status.position == 0 && status.goal == 0;
    return is_unmoved && std::abs(reading.value) <= (motor.is_linear() ? motor.stop : 180);
  }

  std::string difference_at(const Exchange& exchange) const {
    return exchange.piece.line > 0
               ? fmt::format("the model differs from line {} of the capture", exchange.piece.line)
               : fmt::format("the model differs from the capture after byte {}", exchange.offset);
  }

  const Source& source_;
  std::vector<Exchange> exchanges_;
  std::vector<std::string> devices_;
  std::set<int> added_;
  std::set<int> absent_;  ///< asked, and never heard from
  std::set<std::pair<std::size_t, std::string_view>> first_readings_;
  std::size_t next_command_ = 0;
  bool learnt_ = false;
};

}  // namespace

MadeScenario scenario_of(const Source& source) {
  Replay replay(source);
  return {replay.text(), replay.unchecked()};
}

}  // namespace servosim::capture
