// The functions that an ICS driver can have, and what their packets must write.
#include "protocol/ics/registers.hpp"
#include "scenarios/conformance/ics/cases.hpp"

namespace servosim::conformance::ics_cases {

std::vector<Call> sample_calls(const Model& model) {
  std::vector<Call> calls{move_call(7700),
                          torque_call(Torque::off),
                          op_call(Op::ping),
                          {.op = Op::move_many, .goals = std::vector<Call::Goal>{{1, 7700}}}};
  for (const Register* row : model.named_registers()) {
    if (row->access != Access::write_only) calls.push_back(read_call(row->name));
  }
  for (const Register* row : model.named_registers()) {
    const bool is_id = row->name == "id" || row->name == ics::reg::id.name;
    if (row->access == Access::read_write || row->access == Access::write_only)
      calls.push_back(write_call(row->name, is_id ? 1 : row->nearest_legal(row->initial)));
  }
  return calls;
}

std::vector<Written> written_by_packet(ByteView bytes, const Model& model) {
  const ics::Packet packet = ics::decode(bytes);
  if (packet.command == ics::Command::position)
    return {{packet.id, "position", ics::decode_position(packet.body)}};
  if (packet.command != ics::Command::write) return {};
  if (const Register* row = ics::find_parameter(model.parameters, packet.command, packet.sub_command()))
    return {{packet.id, std::string(row->name), packet.payload()[0]}};
  const auto image =
      packet.sub_command() == ics::sub::eeprom ? ics::decode_nibbles(packet.payload()) : std::nullopt;
  std::vector<Written> written;
  for (const Register& row : *model.map) {
    if (image) written.push_back({packet.id, std::string(row.name), model.map->load(row, *image)});
  }
  return written;
}

std::vector<Written> written_by_call(const Call& call, const Model& model) {
  const int id = call.id.value_or(0);
  if (call.mode || call.position) return {{id, "position", call.position.value_or(ics::free_position), 7}};
  std::vector<Written> written;
  if (call.register_name && call.value && call.register_name != "id") {
    const Register* row = model.map->find(*call.register_name);
    written.push_back({id, *call.register_name, *call.value, row != nullptr && row->size == 2 ? 8 : 0});
  }
  for (const Call::Goal& goal : call.goals.value_or(std::vector<Call::Goal>{}))
    written.push_back({goal.id, "position", goal.position, 7});
  return written;
}

}  // namespace servosim::conformance::ics_cases
