#include "emulator/control/answers.hpp"
#include "emulator/control/commands.hpp"
#include "emulator/control/requirements.hpp"
#include "emulator/control/waiting.hpp"
#include "emulator/rig/verdict.hpp"

namespace servosim::command {
namespace {

std::vector<RigBus*> buses_of(const std::vector<DeviceRef>& devices) {
  std::vector<RigBus*> buses;
  for (const DeviceRef& device : devices) {
    if (buses.empty() || buses.back() != device.bus) buses.push_back(device.bus);
  }
  return buses;
}

void check_range(const Model& model, int address, int length) {
  if (address + length <= model.map->size()) return;
  throw FieldError(
      "address", fmt::format("'address' {} with {} passes the end of the {}'s memory, at address {}", address,
                             counted(length, "byte"), model.name, model.map->size() - 1));
}

}  // namespace

Action prepare(const Get& get, Rig& rig) {
  return {[device = rig.one_device(get.target)](Record& answer) { answer.update(status_of(device)); }};
}

Action prepare(const Set& set, Rig& rig) {
  if (written_fields(set.change).empty())
    throw FieldError("do", "'set' needs something to set: " + joined(names_of(fields_of<WorldChange>())));
  if (set.over) check_ramp(set.change);
  const std::vector<DeviceRef> devices = rig.devices_of(set.target);
  const bool any_servo =
      std::ranges::any_of(devices, [](const DeviceRef& device) { return device.model().has_motor(); });
  const auto change_of = [&set, any_servo](const DeviceRef& device) {
    return any_servo && !device.model().has_motor()
               ? WorldChange{.voltage = set.change.voltage, .connected = set.change.connected}
               : set.change;
  };
  for (const DeviceRef& device : devices) check_world_change(change_of(device), device.model());
  const auto run = [=, over = set.over](Record&) {
    for (const DeviceRef& device : devices) {
      const Surroundings present = device.current().status().value_or(ServoStatus{}).surroundings;
      const WorldChange change = change_of(device);
      check_world_change(change, device.model(), present);
      if (over && ((change.min_stop && !present.min_stop) || (change.max_stop && !present.max_stop)))
        throw FieldError("over", fmt::format("{} has no such stop yet, so 'over' has nothing to move it from",
                                             device.label()));
    }
    for (const DeviceRef& device : devices)
      device.bus->change_world(device.index, change_of(device), over.value_or(0s));
  };
  return {run, buses_of(devices)};
}

Action prepare(const Peek& peek, Rig& rig) {
  const DeviceRef device = rig.one_device(peek.target);
  const int address = peek.address.value_or(0);
  const int length = peek.length.value_or(peek.address ? 1 : device.model().map->size());
  check_range(device.model(), address, length);
  return {[=](Record& answer) {
    answer.add("hex", to_hex(ByteView(device.current().peek()).subspan(address, length)));
  }};
}

Action prepare(const Poke& poke, Rig& rig) {
  const DeviceRef device = rig.one_device(poke.target);
  check_range(device.model(), poke.address, static_cast<int>(poke.bytes.size()));
  const auto run = [&poke, device](Record&) {
    device.bus->disturb(device.index, [&](Device& changed) { changed.poke(poke.address, poke.bytes); });
  };
  return {run, {device.bus}};
}

Action prepare(const Power& power, Rig& rig) {
  const std::vector<DeviceRef> devices = rig.devices_of(power.target);
  const auto run = [to = power.to, devices](Record&) {
    for (const DeviceRef& device : devices) {
      if (to != Power::To::on)
        device.bus->disturb(device.index, [](Device& each) { each.switch_power(false); });
      if (to != Power::To::off)
        device.bus->disturb(device.index, [](Device& each) { each.switch_power(true); });
    }
  };
  return {run, buses_of(devices)};
}

Action prepare(const Advance& advance, Rig& rig) {
  rig.buses_of(advance.target);
  rig.clock().check_time_is_left();
  return {[&](Record&) { rig.clock().advance_to(rig.now() + advance.by); }};
}

Action prepare(const Send& send, Rig& rig) {
  rig.clock().check_time_is_left();
  return {
      [&send, &bus = rig.one_bus(send.target)](Record& answer) { answer.add("hex", bus.send(send.bytes)); }};
}

Action prepare(const Pulse& pulse, Rig& rig) {
  const DeviceRef device = rig.one_device(pulse.target);
  const Model& model = device.model();
  if (!model.pulses) throw FieldError("do", fmt::format("the {} has no PWM input", model.name));
  if (model.pulses_share_the_line && device.spec().input != Input::pwm)
    throw FieldError("do",
                     fmt::format("the {} takes pulses only if it is started with input=pwm", model.name));
  const auto run = [&pulse, device](Record& answer) {
    if (const auto reply = device.bus->pulse(device.index, pulse.width))
      answer.add("reply_us", tidy(to_seconds(*reply) * 1e6));
  };
  return {.run = run, .noted_on = {device.bus}, .is_noted_first = true};
}

Action prepare(const FaultRequest& request, Rig& rig) {
  const auto armed = rig.resolve(request);
  return {[armed](Record&) { armed.first->faults().arm(armed.second); }, {armed.first}};
}

Action prepare(const Clear& clear, Rig& rig) {
  const std::vector<RigBus*> buses = rig.buses_of(clear.target);
  const auto run = [buses](Record&) {
    for (RigBus* bus : buses) bus->faults().clear();
  };
  return {run, buses};
}

Action prepare(const ListFindings& list, Rig& rig) {
  const Words left_out = list.except && !list.except->empty() ? split(*list.except, ',') : Words{};
  for (const std::string_view name : left_out) {
    if (std::ranges::count(rule::names(), name) == 0)
      throw FieldError("except", unknown_word("rule", name, rule::names()));
  }
  return {[&rig, left_out, buses = rig.buses_of(list.target)](Record& answer) {
    std::vector<Finding> findings = rig.findings();
    std::erase_if(findings, [&](const Finding& finding) {
      return std::ranges::count(left_out, finding.rule->name) > 0 ||
             std::ranges::count(buses, finding.bus, &RigBus::name) == 0;
    });
    answer.update({{"findings", findings_list(findings)},
                   {"errors", count_of(findings, Severity::error)},
                   {"warnings", count_of(findings, Severity::warning)}});
  }};
}

Action prepare(const Until& until, Rig& rig) {
  const Waiting checked(until, rig);
  return {[&until, &rig](Record& answer) {
    Waiting waiting(until, rig);
    waiting.let_time_pass();
    answer = waiting.answer();
  }};
}

Action prepare(const Stats& stats, Rig& rig) {
  return {[device = rig.one_device(stats.target)](Record& answer) { answer.update(statistics_of(device)); }};
}

Action prepare(const Always& always, Rig& rig) {
  if (!always.expect) throw InputError("'always' needs an 'expect' that must hold");
  std::vector<DeviceRef> devices = rig.devices_of(always.target);
  const auto lacks_a_field =
      [wanted = read_expectation(*always.expect, status_fields())](const DeviceRef& device) {
        return field_that_it_lacks(wanted, device).has_value();
      };
  if (!std::ranges::all_of(devices, lacks_a_field)) std::erase_if(devices, lacks_a_field);
  Expectation expect;
  for (const DeviceRef& device : devices) expect = read_requirement(*always.expect, device);
  const auto run = [&always, &rig, devices, expect](Record&) {
    StandingRequirement standing{.explain = std::bind_front(explain_break, expect)};
    for (const DeviceRef& device : devices) {
      const auto tell = [device, expect](const Requirement& broken) {
        device.bus->traffic().note_at(
            broken.first_broken(),
            fmt::format("{}{}: {}", broken_requirement_note, device.label(), describe_expected(expect)));
      };
      standing.parts.emplace_back(
          device, watch_requirement(expect, device, always.lasts ? rig.now() + *always.lasts : never, tell));
    }
    standing.doubt = why_it_cannot_fail(*standing.parts.front().second, expect);
    rig.requirements.push_back(std::move(standing));
  };
  return {run, buses_of(devices), true};
}

Action prepare(const JudgeProgram& judge, Rig& rig) {
  rig.buses_of(judge.target);
  Record options{{"strict", judge.strict.value_or(false)}};
  if (judge.fail_on) options.add("fail-on", *judge.fail_on);
  if (judge.allow) options.add("allow", *judge.allow);
  return {[&judge, &rig, strictness = read_strictness(options)](Record& answer) {
    Demands demands = Demands::without_scenario(strictness);
    demands.since = judge.since.value_or(0s);
    const Judgement judgement = judge_program(rig, demands, Ending{});
    Words reasons;
    for (const Objection& objection : judgement.objections) reasons.push_back(objection.text);
    answer.update({{"verdict", verdict_name(judgement.verdict())},
                   {"time", to_seconds(rig.now())},
                   {"message", joined(reasons, "\n")},
                   {"notes", joined({judgement.notes.begin(), judgement.notes.end()}, "\n")}});
    Duration wait{};
    for (const RigBus& bus : rig.buses()) {
      if (bus.unfinished_until() != never) wait = std::max(wait, bus.unfinished_until() - rig.now());
    }
    answer.add("unfinished_for", to_seconds(wait));
  }};
}

}  // namespace servosim::command
