#include "emulator/models/world.hpp"

#include "emulator/fields/json.hpp"

namespace servosim {
namespace {

constexpr double largest_load = 1e6;
constexpr std::size_t most_curve_points = 100'000;

LoadCurve read_curve(const Value& value) {
  const Json given = as_json(value);
  check_record({field::choice("by", {"position", "time"}, "what the load follows").needed(),
                field::any("points", "a list of pairs, such as [[-30, 0.8], [30, -0.8]]").needed()},
               record_of(given), "curve key");
  LoadCurve load{given["by"] == "time" ? LoadCurve::By::time : LoadCurve::By::position};
  std::vector<Curve::Point>& points = load.curve.points;
  if (!given["points"].is_array() || given["points"].empty() || given["points"].size() > most_curve_points)
    throw InputError("'points' must be a list of 1 to {} pairs, such as [[-30, 0.8], [30, -0.8]]",
                     most_curve_points);
  const auto is_in_range = [](const Json& number) {
    return number.is_number() && std::abs(number.get<double>()) <= largest_load;
  };
  for (const Json& pair : given["points"]) {
    const std::size_t number = points.size() + 1;
    if (!pair.is_array() || pair.size() != 2 || !std::ranges::all_of(pair, is_in_range))
      throw InputError("point {} must be two numbers within ±{}, not {}", number, largest_load,
                       brief(dump(pair)));
    const Curve::Point point{pair[0], pair[1]};
    if (load.by == LoadCurve::By::time && point.x < 0)
      throw InputError("point {} is at {} s, but time counts from the command", number, point.x);
    if (!points.empty() && point.x < points.back().x + 1e-9)
      throw InputError("the points are out of order: point {} is at {}, which is not beyond {}", number,
                       point.x, points.back().x);
    points.push_back(point);
  }
  return load;
}

Value written_curve(const LoadCurve& load) {
  Json points = Json::array();
  for (const Curve::Point& point : load.curve.points) points.push_back({point.x, point.y});
  return value_of({{"by", load.by == LoadCurve::By::time ? "time" : "position"}, {"points", points}});
}

void declare_load(Binder& bind, WorldChange& change) {
  std::optional<Value> load;
  if (change.load) load.emplace(*change.load);
  if (change.load_curve) load.emplace(written_curve(*change.load_curve));
  bind(field::number("load", -largest_load, largest_load,
                     "pushes towards plus; N·m or N. Or a curve, with 'by' and 'points'")
           .or_curve(),
       load);
  if (!load) return;
  change.load = load->number();
  try {
    change.load_curve = change.load ? std::nullopt : std::optional(read_curve(*load));
  } catch (const InputError& error) {
    throw FieldError("load", fmt::format("the curve of 'load': {}", error.what()));
  }
}

}  // namespace

void declare(Binder& bind, WorldChange& change) {
  bind(field::number("position", -1e6, 1e6, "put the shaft there by hand, then let go; degrees or mm"),
       change.position);
  bind(field::boolean("jam", "true holds the shaft"), change.jam);
  declare_load(bind, change);
  bind(field::number("inertia", 0, 1e6, "on top of the servo's own; kg·m² or kg"), change.inertia);
  bind(field::number("temperature", -273, 1000, "of the whole servo, which then cools or warms; °C"),
       change.temperature);
  bind(field::number("ambient", -273, 1000, "of the air; °C"), change.ambient);
  bind(field::number("voltage", 0, 100, "of the supply; V"), change.voltage);
  bind(field::number("min_stop", -1e6, 1e6, "something is in the way below this position; none takes it away")
           .or_none(),
       change.min_stop);
  bind(field::number("max_stop", -1e6, 1e6, "something is in the way above this position; none takes it away")
           .or_none(),
       change.max_stop);
  bind(field::number("gravity", -1e6, 1e6, "the weight of an arm, where it is level; N·m or N"),
       change.gravity);
  bind(field::number("gravity_angle", -360, 360, "the position at which that arm is level; degrees"),
       change.gravity_angle);
  bind(field::number("spring", 0, 1e6, "pulls towards position 0; N·m a degree, or N a mm"), change.spring);
  bind(field::number("friction", 0, 1e6, "against any motion, on top of the servo's own; N·m or N"),
       change.friction);
  bind(field::boolean("connected", "false pulls its signal wire: it keeps its power, and hears nothing"),
       change.connected);
  bind(field::number("noise", 0, 10, "position readings vary by up to this much either way; degrees or mm"),
       change.noise);
  bind(field::boolean("motor_dead", "true: it answers and reads its position, and gives no torque"),
       change.motor_dead);
}

void check_ramp(const WorldChange& change) {
  for (const auto& [name, value] : written_fields(change)) {
    if (!value.number())
      throw FieldError("over", fmt::format("'over' moves numbers in a straight line, and '{}' is no number "
                                           "here. Give it in a 'set' of its own",
                                           name));
  }
}

void check_world_change(const WorldChange& change, const Model& model, const Surroundings& present) {
  for (const auto& [name, value] : model.has_motor() ? Record{} : written_fields(change)) {
    if (name != "voltage" && name != "connected")
      throw FieldError(name, fmt::format("{} is not a servo, and has no '{}'", model.name, name));
  }
  if (change.gravity_angle && model.motor.is_linear())
    throw FieldError(
        "gravity_angle",
        fmt::format("the {} is a rod, which lifts its weight straight up and has no 'gravity_angle'",
                    model.name));
  if (change.position && model.motor.is_linear() && std::abs(*change.position) > model.motor.stop) {
    throw FieldError("position", fmt::format("'position' {} is beyond the hard stops of the {}, at ±{} mm",
                                             *change.position, model.name, model.motor.stop));
  }
  const double end = model.motor.is_linear() ? model.motor.stop : 180;
  const std::optional<double> low = change.min_stop.value_or(present.min_stop);
  const std::optional<double> high = change.max_stop.value_or(present.max_stop);
  for (const auto& [name, stop] : {std::pair("min_stop", low), std::pair("max_stop", high)}) {
    if (std::abs(stop.value_or(0)) > end)
      throw FieldError(name, fmt::format("'{}' must be within ±{}{} on the {}", name, end,
                                         model.position_unit(), model.name));
  }
  if (low && high && *low > *high)
    throw FieldError(
        change.min_stop ? "min_stop" : "max_stop",
        fmt::format("'min_stop' {} is above 'max_stop' {}, which leaves no room for the shaft", *low, *high));
}

}  // namespace servosim
