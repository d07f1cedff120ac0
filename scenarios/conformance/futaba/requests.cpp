// The functions that a Futaba driver can have, and what their packets must write.
#include "protocol/futaba/packet.hpp"
#include "scenarios/conformance/futaba/cases.hpp"

namespace servosim::conformance::futaba_cases {

std::vector<Call> sample_calls(const Model& model) {
  std::vector<Call> calls{read_call("position"),   move_call(100, 100),      move_call(100, 0),
                          torque_call(Torque::on), torque_call(Torque::off), torque_call(Torque::brake),
                          op_call(Op::ping)};
  for (const int time : {100, 0})
    calls.push_back({.op = Op::move_many, .goals = std::vector<Call::Goal>{{1, 100, time}}});
  for (const Register& row : *model.map) {
    if (has_common_name(row) && row.name != "position") calls.push_back(read_call(row.name));
  }
  for (const Register& row : *model.map) {
    if (has_common_name(row) && row.access == Access::read_write && row.name != "id" && row.name != "baud")
      calls.push_back(write_call(row.name, row.initial));
  }
  calls.insert(calls.end(), {write_call("id", 1), write_call("baud", (*model.map)["baud"].initial),
                             op_call(Op::save), op_call(Op::reboot), op_call(Op::factory_reset)});
  return calls;
}

std::vector<Written> written_by_packet(ByteView bytes, const Model& model) {
  const futaba::Packet packet = futaba::decode(bytes);
  std::vector<Written> written;
  packet.for_each_write([&](Byte id, ByteView data) {
    const int length = static_cast<int>(data.size());
    for (const Register& row : *model.map) {
      if (!row.overlaps(packet.address, length)) continue;
      if (row.within(packet.address, length)) {
        written.push_back({id, std::string(row.name), model.map->load(row, data, packet.address)});
      } else {
        written.push_back({id, fmt::format("half of {}", row.name)});
      }
    }
  });
  return written;
}

std::vector<Written> written_by_call(const Call& call, const Model& model) {
  const int id = call.id.value_or(0);
  if (call.mode) return {{id, "torque", static_cast<int>(*call.mode)}};
  if (call.register_name && call.value)
    return {{id, *call.register_name, *call.value, (*model.map)[*call.register_name].size == 2 ? 8 : 0}};
  std::vector<Written> written;
  for (const Call::Goal& goal : call.position ? std::vector{Call::Goal{id, *call.position, call.time}}
                                              : call.goals.value_or(std::vector<Call::Goal>{})) {
    written.push_back({goal.id, "goal_position", goal.position, 8});
    if (goal.time > 0) written.push_back({goal.id, "goal_time", goal.time.value_or(0), 8});
  }
  return written;
}

}  // namespace servosim::conformance::futaba_cases
