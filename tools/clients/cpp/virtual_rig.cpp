#include "servosim/virtual_rig.hpp"

#include "bus_state.hpp"
#include "emulator/io/models/model_paths.hpp"
#include "emulator/rig/rig_file.hpp"
#include "protocol/text/text_encoding.hpp"

namespace servosim {

VirtualRig::VirtualRig(const std::string& json) : VirtualRig(json, "the rig") {}

VirtualRig::VirtualRig(const std::string& text, const std::string& source) {
  if (text.size() > largest_rig_file)
    throw InputError("{} is larger than the limit of 1 MiB", printable(source));
  const auto rig = std::make_shared<Rig>(parse_rig(at_place(printable(source), [&] { return to_utf8(text); }),
                                                   source, {.models = catalog_with({})}));
  for (const RigBus& each : rig->buses())
    buses_.push_back(VirtualBus(std::make_unique<VirtualBus::State>(rig, each.index())));
}

VirtualRig VirtualRig::from_file(const std::string& path) { return {read_small_text_file(path), path}; }

std::vector<std::string> VirtualRig::buses() const {
  std::vector<std::string> names;
  names.reserve(buses_.size());
  for (const VirtualBus& each : buses_) names.push_back(each.state_->bus.name());
  return names;
}

VirtualBus& VirtualRig::bus(const std::string& name) {
  return buses_[buses_.front().state_->rig->one_bus({.bus = name}).index()];
}

std::string VirtualRig::command(const std::string& request) {
  return buses_.front().state_->answer_to(request_from_line(request));
}

std::vector<VirtualRig::Finding> VirtualRig::findings() const {
  std::vector<Finding> all;
  for (const VirtualBus& each : buses_) {
    for (const VirtualBus::Finding& finding : each.findings())
      all.push_back({finding, each.state_->bus.name()});
  }
  return all;
}

void VirtualRig::trace(const std::function<void(const std::string&)>& listener) {
  for (VirtualBus& each : buses_) each.trace(listener);
}

}  // namespace servosim
