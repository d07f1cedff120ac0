#include "emulator/bus/injector.hpp"

#include <algorithm>

namespace servosim {

void Injector::arm(Fault fault) {
  if (fault.kind == Fault::Kind::unplug && !fault.waits_for_packet) return unplug(fault);
  // A change of ID needs a packet that is still whole, so it goes first.
  armed_.insert(fault.kind == Fault::Kind::wrong_id ? armed_.begin() : armed_.end(), std::move(fault));
}

bool Injector::is_armed_for(Target target) const {
  return std::ranges::any_of(armed_, [&](const Fault& fault) { return fault.target == target; });
}

bool Injector::strike(Target target, const Device* sender, Transmission& packet) {
  if (!is_armed_for(target)) return false;
  const Bytes original = packet.bytes;
  const int id = sender != nullptr ? sender->id() : protocol_.sole_target(original).value_or(-1);
  bool struck = false;
  bool intact = true;
  for (Fault& fault : armed_) {
    const bool concerned = fault.device == nullptr || fault.device == sender ||
                           (sender == nullptr && protocol_.addresses(original, fault.device->id()));
    if (fault.target != target || !concerned || !hits(fault)) continue;
    struck = true;
    damage(fault, packet, intact, protocol_, id, random_);
    intact = intact && fault.kind == Fault::Kind::wrong_id;
    if (fault.kind == Fault::Kind::unplug) {
      packet.bytes.clear();
      unplug(fault);
    }
    report_(event::Faulted{fault.name(), target, sender, original, packet.bytes});
  }
  forget_spent();
  return struck;
}

bool Injector::fails_store(const Device& device) {
  for (Fault& fault : armed_) {
    const bool concerned = fault.device == nullptr || fault.device == &device;
    if (fault.target != Target::device || !concerned || !hits(fault)) continue;
    report_(event::Faulted{fault.name(), Target::device, &device, {}, {}});
    forget_spent();
    return true;
  }
  return false;
}

bool Injector::hits(Fault& fault) {
  if (fault.skip > 0) {
    --fault.skip;
    return false;
  }
  if (!random_.chance(fault.probability)) return false;
  if (fault.times) --*fault.times;
  return true;
}

void Injector::unplug(const Fault& fault) {
  unplug_ = fault.by ? *fault.by : random_.between(100, 2000) * 1ms;
  report_(event::Faulted{fault.name(), Target::port, nullptr, {}, {}});
}

void Injector::forget_spent() {
  std::erase_if(armed_, [](const Fault& fault) { return fault.times == 0; });
}

}  // namespace servosim
