#include "tools/web/live_page.hpp"

#include <fmt/ranges.h>

#include "emulator/control/command_line.hpp"

#include "emulator/models/map_record.hpp"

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

WebResponse json_response(const Record& value) {
  return {.type = "application/json", .body = json_text(value)};
}

long long number_in(std::string_view query, std::string_view key) {
  for (const std::string_view pair : split(query, '&')) {
    const Words sides = split(pair, '=');
    if (sides.front() == key) return parse_integer(sides.back()).value_or(0);
  }
  return 0;
}

/// The fields that each kind of fault takes.
Record fault_forms() {
  const Fields all = fields_of<FaultRequest>();
  Record forms;
  for (std::size_t kind = 0; kind < Fault::kind_names.size(); ++kind) {
    Records fields;
    for (const std::string_view name : own_fields(static_cast<Fault::Kind>(kind))) {
      const Field& field = find_field(all, name, "field");
      fields.push_back({{"name", name},
                        {"help", field.help},
                        {"choices", list_of_texts({field.choices.begin(), field.choices.end()})},
                        {"is_number", field.type == Field::Type::integer}});
    }
    forms.add(Fault::kind_names.at(kind), fields);
  }
  return forms;
}

std::string url_of(const std::string& address, int port) {
  if (address == "0.0.0.0" || address == "::") return fmt::format("http://localhost:{}/", port);
  return fmt::format(
      fmt::runtime(address.find(':') == std::string::npos ? "http://{}:{}/" : "http://[{}]:{}/"), address,
      port);
}

}  // namespace

LivePage::LivePage(Session& session)
    : session_(session),
      rig_(session.rig()),
      devices_(rig_.devices_of({})),
      server_(session.loop(), rig_.settings().listen, rig_.settings().web.value_or(0),
              [this](const WebRequest& request) { return answer(request); }),
      url_(url_of(rig_.settings().listen, port())) {
  rig_.listen([this](const TrafficEntry& entry) {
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
    if (!request.is_post &&
        path ==
            (request.path == "/" ? "index.html" : request.path.substr(request.path.starts_with('/') ? 1 : 0)))
      return {.type = type_of(path), .body = std::string(text)};
  }
  return {.status = 404, .body = "there is no such page\n"};
}

Record LivePage::description() const {
  Records buses;
  for (const RigBus& bus : rig_.buses())
    buses.push_back({{"name", bus.name()},
                     {"port", session_.ports().serial(bus.index()).lasting_path()},
                     {"protocol", bus.protocol().name}});
  Records devices;
  Record models;
  for (const DeviceRef& device : devices_) {
    const Model& model = device.model();
    devices.push_back({{"name", device.spec().name}, {"model", model.name}});
    if (!device.bus->name().empty()) devices.back().add("bus", device.bus->name());
    if (models.has(model.name)) continue;
    Record known = map_record(model);
    known.update({{"unit", model.position_unit()},
                  {"stop", model.motor.stop},
                  {"stall_effort", model.motor.stall_effort},
                  {"rated_voltage", model.motor.rated_voltage}});
    models.add(model.name, nested(known));
  }
  Record answer = buses.front();
  answer.erase("name");
  answer.update({{"clock", clock_name(session_.clock())},
                 {"buses", buses},
                 {"devices", devices},
                 {"models", nested(models)},
                 {"faults", nested(fault_forms())}});
  return answer;
}

Record LivePage::frame(std::string_view query) {
  session_.catch_up();
  Records statuses;
  for (const DeviceRef& each : devices_) {
    const Device& device = each.current();
    const ServoStatus servo = device.status().value_or(ServoStatus{});
    const Surroundings& world = servo.surroundings;
    const Travel travel = device.travel();
    statuses.emplace_back(status_of(each))
        .update({{"lowest", tidy(travel.lowest)},
                 {"highest", tidy(travel.highest)},
                 {"dead_zone_from", travel.dead_zone_from},
                 {"jam", world.jam},
                 {"load", world.load},
                 {"gravity", world.gravity},
                 {"spring", world.spring},
                 {"friction", world.friction},
                 {"min_stop", world.min_stop ? Value(*world.min_stop) : Value::null()},
                 {"max_stop", world.max_stop ? Value(*world.max_stop) : Value::null()},
                 {"overheated", servo.is_overheated}});
  }
  const DeviceRef& chosen =
      devices_[std::clamp<long long>(number_in(query, "device"), 0, std::ssize(devices_) - 1)];
  const long long unseen =
      entries_ - std::clamp(number_in(query, "since"), entries_ - std::ssize(recent_), entries_);
  Records traffic;
  std::transform(recent_.end() - unseen, recent_.end(), std::back_inserter(traffic), traffic_line);
  return {{"time", to_seconds(rig_.now())},
          {"entries", entries_},
          {"armed", chosen.bus->faults().is_armed()},
          {"devices", statuses},
          {"memory", Value::Other{fmt::format("[{}]", fmt::join(chosen.current().peek(), ","))}},
          {"traffic", traffic},
          {"findings", findings_list(rig_.findings())}};
}

Record LivePage::command(std::string_view text) {
  try {
    const Record request = request_from_json(text);
    return session_.execute(read_command(request), &request);
  } catch (const InputError& error) {
    return refusal_answer(error.what());
  }
}

}  // namespace servosim
