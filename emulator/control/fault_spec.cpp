#include "emulator/control/fault_spec.hpp"

#include "emulator/control/commands.hpp"
#include "emulator/control/values.hpp"

namespace servosim {
namespace {

using Kind = Fault::Kind;
using Target = event::Faulted::Target;

void check_fields_apply(const Json& request, const Fault& fault) {
  const Words common{"do", "kind", "device", "skip", "times", "probability"};
  const Words own = own_fields(fault.kind);
  for (const auto& item : request.items()) {
    if (std::ranges::count(common, item.key()) + std::ranges::count(own, item.key()) > 0) continue;
    throw FieldError(item.key(),
                     fmt::format("a {} fault has no '{}'; it takes {}{}device, skip, times and probability",
                                 fault.name(), item.key(), joined(own), own.empty() ? "" : ", "));
  }
  if (fault.hex && fault.length)
    throw FieldError("length", "a noise fault takes 'hex' or 'length', not both");
}

}  // namespace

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

Json fault_request(std::string_view text) {
  return at_place("fault " + in_quotes(text), [&] {
    std::vector<std::string> pieces = with_hex_joined(split(text, ','));
    if (!pieces.front().starts_with("kind=")) pieces.front().insert(0, "kind=");
    return request_from_words("fault", {pieces.begin(), pieces.end()});
  });
}

Fault read_fault(const Json& request, const Bus& bus) {
  Fault fault;
  fault.kind =
      static_cast<Kind>(std::ranges::find(Fault::kind_names, member_or<std::string>(request, "kind")) -
                        Fault::kind_names.begin());
  const auto on = member_or<std::string>(request, "on", "reply");
  fault.target = fault.kind == Kind::flash_error ? Target::device
                 : on == "reply"                 ? Target::reply
                 : on == "request"               ? Target::request
                                                 : Target::echo;
  fault.skip = member_or<long long>(request, "skip");
  fault.probability = member_or(request, "probability", 1.0);
  if (request.contains("times") || request.contains("probability"))
    fault.times = member<long long>(request, "times");
  fault.at = member<int>(request, "at");
  fault.mask = member<int>(request, "mask");
  fault.keep = member<int>(request, "keep");
  fault.length = member<int>(request, "length");
  fault.id = member<int>(request, "id");
  fault.by = member<Duration>(request, fault.kind == Kind::unplug ? "for" : "by");
  fault.hex = member<Bytes>(request, "hex");
  fault.waits_for_packet = request.contains("on") || request.contains("device") || fault.skip > 0 ||
                           fault.times != 1 || fault.probability < 1;

  check_fields_apply(request, fault);
  if (fault.target == Target::echo && !bus.echoes())
    throw FieldError("on", "this bus has no echo to hit; turn it on with --echo on");
  const Protocol& protocol = bus.protocol();
  const bool happens_at_once = fault.kind == Kind::unplug && !fault.waits_for_packet;
  if (fault.target == Target::reply && !protocol.has_replies && !happens_at_once)
    throw FieldError("kind", fmt::format("{} has no replies to hit; give on=request", protocol.name));
  if (fault.kind == Kind::flash_error && &protocol == &sbus::protocol)
    throw FieldError("kind", fmt::format("{} has no flash write to fail", protocol.name));
  if (fault.kind == Kind::wrong_id && protocol.widest_id < 0)
    throw FieldError("kind", fmt::format("{} has no ID to change", protocol.name));
  if (fault.id > protocol.widest_id)
    throw FieldError("id", fmt::format("'id' must be 0 to {} on {}", protocol.widest_id, protocol.name));
  return fault;
}

}  // namespace servosim
