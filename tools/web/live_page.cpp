#include "tools/web/live_page.hpp"

#include "emulator/control/commands.hpp"
#include "emulator/control/fault_spec.hpp"
#include "emulator/control/map_json.hpp"
#include "emulator/control/values.hpp"

namespace servosim {
namespace {

constexpr std::size_t traffic_kept = 100;

constexpr auto page_files = std::to_array<std::pair<std::string_view, std::string_view>>({
#include "page_files.inc"
});

std::string_view type_of(std::string_view path) {
  return path.ends_with(".js")    ? "text/javascript; charset=utf-8"
         : path.ends_with(".css") ? "text/css; charset=utf-8"
                                  : "text/html; charset=utf-8";
}

WebResponse json_response(const Json& value) { return {.type = "application/json", .body = dump(value)}; }

long long number_in(std::string_view query, std::string_view key) {
  for (const std::string_view pair : split(query, '&')) {
    const Words sides = split(pair, '=');
    if (sides.front() == key) return parse_integer(sides.back()).value_or(0);
  }
  return 0;
}

std::string url_of(const std::string& address, int port) {
  if (address == "0.0.0.0" || address == "::") return fmt::format("http://localhost:{}/", port);
  return fmt::format(
      fmt::runtime(address.find(':') == std::string::npos ? "http://{}:{}/" : "http://[{}]:{}/"), address,
      port);
}

}  // namespace

LivePage::LivePage(Session& session, Simulation& simulation, const Settings& settings)
    : session_(session),
      simulation_(simulation),
      server_(session.loop(), settings.listen, settings.web.value_or(0),
              [this](const WebRequest& request) { return answer(request); }),
      url_(url_of(settings.listen, port())) {
  simulation.traffic().listen([this](const TrafficEntry& entry) {
    ++entries_;
    recent_.push_back(entry);
    if (recent_.size() > traffic_kept) recent_.pop_front();
  });
}

WebResponse LivePage::answer(const WebRequest& request) {
  if (request.is_post && request.path == "/command") return json_response(command(request.body));
  if (!request.is_post && request.path == "/bus") return json_response(description());
  if (!request.is_post && request.path == "/frame") return json_response(frame(request.query));
  for (const auto& [path, text] : page_files) {
    if (!request.is_post && path == (request.path == "/" ? "/index.html" : request.path))
      return {.type = type_of(path), .body = std::string(text)};
  }
  return {.status = 404, .body = "there is no such page\n"};
}

Json LivePage::description() const {
  const Bus& bus = simulation_.bus();
  Json description{{"port", session_.lasting_port_path()},
                   {"protocol", bus.protocol().name},
                   {"clock", clock_name(session_.clock())}};
  for (std::size_t i = 0; i < bus.size(); ++i) {
    const Device& device = bus.lagging_device(i);
    const Model& model = device.model();
    description["devices"].push_back({{"name", device.name()}, {"model", model.name}});
    Json& known = description["models"][std::string(model.name)];
    if (!known.is_null()) continue;
    known = map_json(model);
    known.update({{"unit", model.position_unit()},
                  {"stop", model.motor.stop},
                  {"stall_effort", model.motor.stall_effort},
                  {"rated_voltage", model.motor.rated_voltage}});
  }
  for (std::size_t kind = 0; kind < Fault::kind_names.size(); ++kind) {
    Json& fields = description["faults"][std::string(Fault::kind_names.at(kind))] = Json::array();
    for (const std::string_view name : own_fields(static_cast<Fault::Kind>(kind))) {
      const Field& field = find_field(find_command(control_commands(), "fault").fields, name, "field");
      fields.push_back({{"name", name},
                        {"help", field.help},
                        {"choices", field.choices},
                        {"is_number", field.type == Field::Type::integer}});
    }
  }
  return description;
}

Json LivePage::frame(std::string_view query) {
  session_.catch_up();
  Bus& bus = simulation_.bus();
  Json frame{{"time", to_seconds(bus.now())}, {"entries", entries_}, {"armed", bus.faults().is_armed()}};
  for (std::size_t i = 0; i < bus.size(); ++i) {
    Json& status = frame["devices"].emplace_back(simulation_.status(i));
    const Device& device = bus.lagging_device(i);
    const Travel travel = device.travel();
    status.update({{"lowest", tidy(travel.lowest)},
                   {"highest", tidy(travel.highest)},
                   {"dead_zone_from", travel.dead_zone_from},
                   {"jam", device.world().jam.value_or(false)},
                   {"load", device.world().load.value_or(0)}});
  }
  frame["memory"] =
      bus.device(std::clamp<long long>(number_in(query, "device"), 0, std::ssize(frame["devices"]) - 1))
          .peek();
  const long long unseen =
      entries_ - std::clamp(number_in(query, "since"), entries_ - std::ssize(recent_), entries_);
  frame["traffic"] = Json::array();
  for (auto entry = recent_.end() - unseen; entry != recent_.end(); ++entry)
    frame["traffic"].push_back(as_json(*entry));
  frame["findings"] = as_json(simulation_.findings());
  return frame;
}

Json LivePage::command(std::string_view text) {
  try {
    return session_.execute(parse_json(text));
  } catch (const InputError& error) {
    return refusal_answer(error.what());
  }
}

}  // namespace servosim
