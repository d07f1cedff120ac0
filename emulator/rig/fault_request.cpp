#include "emulator/rig/fault_request.hpp"

namespace servosim {
namespace {

using Kind = Fault::Kind;

void check_fields_apply(const FaultRequest& request, std::string_view name) {
  const Words common{"kind", "bus", "device", "skip", "times", "probability", "after"};
  const Words own = own_fields(request.kind);
  for (const auto& [key, value] : written_fields(request)) {
    if (std::ranges::count(common, key) + std::ranges::count(own, key) > 0) continue;
    throw FieldError(
        key, fmt::format("a {} fault has no '{}'; it takes {}{}device, skip, times and probability", name,
                         key, joined(own), own.empty() ? "" : ", "));
  }
  if (request.hex && request.length)
    throw FieldError("length", "a noise fault takes 'hex' or 'length', not both");
}

void check_bus_has_target(const Fault& fault, const Bus& bus) {
  using Hit = event::Faulted::Target;
  if (fault.target == Hit::echo && !bus.echoes())
    throw FieldError("on", "this bus has no echo to hit; turn it on with --echo on");
  const Protocol& protocol = bus.protocol();
  const bool happens_at_once = fault.kind == Kind::unplug && !fault.waits_for_packet;
  if (fault.target == Hit::reply && !protocol.has_replies && !happens_at_once)
    throw FieldError("kind", fmt::format("{} has no replies to hit; give on=request", protocol.name));
  if (fault.kind == Kind::flash_error && bus.lagging_device(0).spec().input == Input::channel)
    throw FieldError("kind", fmt::format("{} has no flash write to fail", protocol.name));
  if (fault.kind == Kind::wrong_id && protocol.widest_id < 0)
    throw FieldError("kind", fmt::format("{} has no ID to change", protocol.name));
  if (fault.id > protocol.widest_id)
    throw FieldError("id", fmt::format("'id' must be 0 to {} on {}", protocol.widest_id, protocol.name));
}

}  // namespace

Field bus_field() { return field::text("bus", "in a rig: the name of the bus"); }

Field after_field() {
  return field::duration("after", "it is checked now, and takes effect this much later");
}

void declare(Binder& bind, Target& target) {
  bind({"device", Field::Type::device, "the ID that the device started with, or its name"}, target.device);
  bind(bus_field(), target.bus);
}

void declare(Binder& bind, FaultRequest& fault) {
  constexpr double longest_packet = 65535;
  constexpr double largest_count = 1e15;
  bind(field::choice("kind", {Fault::kind_names.begin(), Fault::kind_names.end()}, "what goes wrong"),
       fault.kind);
  declare(bind, fault.target);
  bind(field::choice("on", {"reply", "request", "echo"}, "which packets it hits; reply by default"),
       fault.on);
  bind(field::integer("skip", 0, largest_count, "how many packets pass first"), fault.skip);
  bind(field::integer("times", 1, largest_count, "how many it hits; 1 by default"), fault.times);
  bind(field::number("probability", 0, 1, "the chance that it hits a packet. Without 'times', it never ends"),
       fault.probability);
  bind(field::integer("at", 0, longest_packet, "corrupt, split: the byte, from 0"), fault.at);
  bind(field::integer("mask", 1, 255, "corrupt: the bits to flip"), fault.mask);
  bind(field::integer("keep", 0, longest_packet, "truncate: how many bytes get through"), fault.keep);
  bind(field::duration("by", "delay, split: for how long"), fault.by);
  bind(field::hex("hex", "noise, replace: the bytes"), fault.hex);
  bind(field::integer("length", 1, 4096, "noise: how many random bytes"), fault.length);
  bind(field::integer("id", 0, 255, "wrong-id: the other ID"), fault.id);
  bind(field::duration("for", "unplug: until the port returns"), fault.lasts);
  bind(after_field(), fault.after);
}

Words own_fields(Kind kind) {
  switch (kind) {
    case Kind::corrupt: return {"on", "at", "mask"};
    case Kind::truncate: return {"on", "keep"};
    case Kind::delay: return {"on", "by"};
    case Kind::split: return {"on", "at", "by"};
    case Kind::noise: return {"on", "hex", "length"};
    case Kind::wrong_id: return {"on", "id"};
    case Kind::replace: return {"on", "hex"};
    case Kind::unplug: return {"on", "for"};
    case Kind::flash_error: return {};
    default: return {"on"};
  }
}

std::vector<std::string> with_hex_joined(const Words& pieces) {
  std::vector<std::string> whole;
  for (const std::string_view piece : pieces) {
    if (!whole.empty() && whole.back().starts_with("hex=") && piece.find('=') == std::string_view::npos) {
      whole.back() += fmt::format(" {}", piece);
    } else {
      whole.emplace_back(piece);
    }
  }
  return whole;
}

FaultRequest parse_fault(std::string_view text) {
  return at_place("fault " + in_quotes(text), [&] {
    std::vector<std::string> pieces = with_hex_joined(split(text, ','));
    if (!pieces.front().starts_with("kind=")) pieces.front().insert(0, "kind=");
    return read_fields<FaultRequest>(
        read_assignments(fields_of<FaultRequest>(), {pieces.begin(), pieces.end()}, "fault field"));
  });
}

Fault fault_for(const FaultRequest& request, const Bus& bus) {
  using Hit = event::Faulted::Target;
  constexpr std::array hits{Hit::reply, Hit::request, Hit::echo};
  const auto on = static_cast<std::size_t>(request.on.value_or(FaultRequest::On::reply));
  Fault fault{.kind = request.kind,
              .target = request.kind == Kind::flash_error ? Hit::device : hits.at(on),
              .skip = request.skip.value_or(0),
              .probability = request.probability.value_or(1),
              .at = request.at,
              .mask = request.mask,
              .keep = request.keep,
              .length = request.length,
              .id = request.id,
              .by = request.kind == Kind::unplug ? request.lasts : request.by,
              .hex = request.hex};
  if (request.times || request.probability) fault.times = request.times;
  fault.waits_for_packet =
      request.on || request.target.device || fault.skip > 0 || fault.times != 1 || fault.probability < 1;
  check_fields_apply(request, fault.name());
  check_bus_has_target(fault, bus);
  return fault;
}

}  // namespace servosim
