#include "scenarios/conformance/diagnosis.hpp"

namespace servosim::conformance {
namespace {

using Class = Symptom::Class;

Symptom named(std::string_view cause) { return {.wording = std::string(cause)}; }

int swapped(int value, int bits) {
  const int mask = (1 << bits) - 1;
  return (value & mask) << bits | (value >> bits & mask);
}

bool is_swapped(int right, int seen, int bits) {
  return right != seen && swapped(right, bits) == (seen & ((1 << 2 * bits) - 1));
}

std::string subject_of(std::string_view name) {
  return name == "goal_position" || name == "position" ? "the position"
         : name == "goal_time"                         ? "the time"
                                                       : std::string(name);
}

std::optional<Symptom> misreading(const CallRecord& record, int right) {
  const int seen = record.answer.get_or("value", right);
  const std::string subject = subject_of(record.call.register_name.value_or("position"));
  const auto as = [&](std::string_view wording) {
    return Symptom{std::string(wording), subject, Class::value};
  };
  if (right < 0 && (seen - right == 1 << 16 || seen - right == 1 << 8))
    return as("reads a signed value as unsigned: {}");
  if (right < 0 && seen == 64 - right) return as("reads the direction bit of {} as a part of its size");
  if (seen < 0 && (right - seen == 1 << 16 || right - seen == 1 << 8))
    return as("reads an unsigned value as signed: {}");
  if (is_swapped(right, seen, 8) || is_swapped(right, seen, 7))
    return as("reads the two bytes of {} in the wrong order");
  if (right > 255 && seen == (right & 255) && seen != 0) return as("reads only the low byte of {}");
  if (right > 127 && seen == (right >> 7 << 8 | (right & 127)))
    return as("joins the halves of {} as 8 bits each, and not as 7");
  return std::nullopt;
}

std::optional<Symptom> miswriting(const CallRecord& record, const Family& family, const Model& model) {
  std::vector<Written> sent;
  for (const Bytes& packet : record.packets)
    std::ranges::copy(family.written_by_packet(packet, model), std::back_inserter(sent));
  const std::string call = record.call.describe();
  for (const Written& wanted : sent.empty() ? sent : family.written_by_call(record.call, model)) {
    const std::string subject = record.call.goals ? "the goals of move_many" : subject_of(wanted.name);
    const auto is_for_it = [&](const Written& each) {
      return each.name == wanted.name && (each.id == wanted.id || !record.call.goals);
    };
    const auto found = std::find_if(sent.rbegin(), sent.rend(), is_for_it);
    if (found == sent.rend() && !record.succeeded() && (record.call.goals || wanted.name == "goal_time"))
      continue;
    if (found == sent.rend() && record.call.goals)
      return Symptom{"leaves a servo's goal out of the packet in {}", call, Class::sent};
    if (found == sent.rend() && wanted.name == "goal_time")
      return Symptom{"does not send the time in {}", call, Class::sent};
    if (found == sent.rend())
      return Symptom{"writes to the wrong register: {}",
                     fmt::format("{} in place of {}", sent.front().name, wanted.name), Class::sent};
    if (found->id != wanted.id) return named(defect::wrong_servo);
    if (found->value == wanted.value) continue;
    if (wanted.half_bits != 0 && is_swapped(wanted.value, found->value, wanted.half_bits))
      return Symptom{
          model.map->order() == ByteOrder::low_first ? "sends {} high byte first" : "sends {} low byte first",
          subject, Class::sent};
    if (wanted.value < 0) return Symptom{"encodes a negative value wrongly: {}", subject, Class::sent};
    return Symptom{"sends a wrong value in {}", call, Class::sent, true};
  }
  return std::nullopt;
}

class Diagnosis {
 public:
  Diagnosis(CaseResult& result, const Observed& observed, const Family& family, const Profile& profile)
      : result_(result), observed_(observed), family_(family), profile_(profile), record_(culprit()) {}

  void run() {
    result_.symptom = symptom();
    result_.symptom.call = record_.call.describe();
    result_.symptom.is_basic = is_basic() || is_broken_anyway();
    result_.symptom.value = record_.answer.get<int>("value");
    result_.symptom.context = context();
    result_.cause = result_.symptom.text({result_.symptom.subject});
    excuse();
  }

 private:
  const Model& model() const { return *observed_.bus.devices.front().model; }
  bool judges_findings() const { return observed_.step.if_command<command::ListFindings>() != nullptr; }
  bool is_basic() const { return result_.cause == cause::decoding || result_.cause == cause::writing; }
  bool is_on_clean_line() const { return !record_.follows_fault && !record_.is_for_absent_servo; }
  bool is_broken_anyway() const {
    return profile_.find(record_.call) != nullptr && !profile_.find(record_.call)->succeeded();
  }
  bool broke(const Rule& rule) const {
    return std::ranges::any_of(observed_.calls, [&](const CallRecord& each) { return each.broke(rule); });
  }

  /// The last call, or the first that broke a rule.
  const CallRecord& culprit() const {
    const auto is_counted = [](const Rule* rule) {
      return rule->severity == Severity::error && rule != &rule::port_not_raw && rule != &rule::baud_mismatch;
    };
    const auto first = std::ranges::find_if(observed_.calls, [&](const CallRecord& each) {
      return std::ranges::any_of(each.broken, is_counted);
    });
    return judges_findings() && first != observed_.calls.end() ? *first : observed_.calls.back();
  }

  std::string_view first_error() const {
    const auto found = std::ranges::find(record_.broken, Severity::error, &Rule::severity);
    return found == record_.broken.end() ? "of the monitor" : (*found)->name;
  }

  /// What the case itself says of a failure.
  std::string context() const {
    const bool is_general = std::ranges::count(cause::all, result_.cause) > 0;
    return is_general || result_.cause == DriverFailure::cause ? result_.problem : result_.cause;
  }

  std::optional<Symptom> port_symptom() const {
    if (broke(rule::parity_mismatch)) return named(defect::wrong_parity);
    // A port that is nearly raw still works, and explains only the cases whose bytes it touches.
    const bool may_explain = result_.cause == cause::port || is_basic() || is_broken_anyway() ||
                             record_.broke(rule::stray_bytes) || record_.broke(rule::bad_checksum);
    if (broke(rule::port_not_raw) && may_explain) return named(defect::not_raw);
    if (record_.broke(rule::baud_mismatch) && !record_.was_heard) return named(defect::wrong_baud);
    if (judges_findings() && result_.cause == cause::port && broke(rule::port_not_configured))
      return named(defect::no_baud);
    return std::nullopt;
  }

  std::optional<Symptom> rule_symptom() const {
    if (record_.broke(rule::packet_cut_short) || record_.broke(rule::reply_lost)) return named(defect::pin);
    if (record_.broke(rule::id_command_on_shared_bus)) return named(defect::shared_id_command);
    if (record_.broke(rule::bad_checksum) && !record_.call.goals) return named(defect::sends_bad_checksum);
    if (record_.broke(rule::calibration_changed))
      return named(record_.follows_fault ? defect::bad_image : defect::calibration);
    if (record_.broke(rule::malformed_packet) || record_.broke(rule::bad_checksum))
      return Symptom{"sends a malformed packet in {}", record_.call.describe(), Class::sent};
    return std::nullopt;
  }

  Symptom error_symptom() const {
    const auto error = record_.answer.get_or<std::string>("error");
    std::string quoted = error.empty() ? "" : fmt::format(" ({})", in_quotes(replaced(error, "{}", "")));
    // Numbers in the text would make one defect look like many.
    if (quoted.find_first_of("0123456789") != std::string::npos && record_.has_sent) quoted.clear();
    if (!record_.has_sent)
      return {"reports an error for a legal call, and sends nothing, in {}" + quoted, record_.call.describe(),
              Class::error, true};
    return {"reports an error on a clean line in {}" + quoted, record_.call.describe(), Class::error, true};
  }

  Symptom symptom() const {
    const bool hangs = record_.end == CallRecord::End::hang;
    if (record_.end == CallRecord::End::crash && !is_on_clean_line()) return named(defect::crashes);
    if (hangs && !is_on_clean_line()) return named(defect::hangs);
    const Value* right = observed_.step.expect.exact("value");
    const bool is_wrong_value = record_.succeeded() && observed_.step.if_is<Call>() != nullptr &&
                                observed_.step.expect.mentions("value");
    if (is_wrong_value && right != nullptr && !record_.follows_fault) {
      if (const auto found = misreading(record_, right->as<int>())) return *found;
    }
    if (const auto found = port_symptom()) return *found;
    if (const auto found = rule_symptom()) return *found;
    if (is_on_clean_line() || judges_findings()) {
      if (const auto found = miswriting(record_, family_, model())) return *found;
    }
    if (judges_findings() && result_.cause != defect::flash_wait)
      return Symptom{fmt::format("breaks the rule {} in {{}}", first_error()), record_.call.describe(),
                     Class::sent, true};
    if (!is_on_clean_line()) return named(context());
    if (hangs) return {"never returns from {}", record_.call.describe(), Class::error, true};
    if (record_.end == CallRecord::End::crash)
      return {"crashes in {}", record_.call.describe(), Class::error, true};
    if (!record_.succeeded()) return error_symptom();
    if (is_wrong_value) return {"gives a wrong value in {}", record_.call.describe(), Class::value, true};
    if (!record_.has_sent)
      return {"reports success, and sends nothing, in {}", record_.call.describe(), Class::sent};
    return {context(), "", Class::sent, true};
  }

  void excuse() {
    const DeviceSpec& first = observed_.bus.devices.front();
    const bool lacks_servo_1 = std::ranges::count(observed_.bus.devices, 1, &DeviceSpec::id) == 0;
    if (record_.call.op == Op::open && first.baud != profile_.baud) {
      result_.verdict = Verdict::skip;
      result_.problem = "the driver does not support that baud rate";
    } else if (record_.call.op == Op::open &&
               observed_.bus.line.echo.value_or(model().echoes()) != profile_.echo) {
      result_.verdict = Verdict::warn;
      result_.cause = result_.symptom.wording =
          profile_.echo ? "needs an adapter that echoes" : "fails with an adapter that echoes";
      result_.symptom.is_vague = false;
    } else if (profile_.talks_at_open && lacks_servo_1 &&
               (!record_.has_sent || record_.call.op == Op::open || record_.broke(rule::baud_mismatch))) {
      result_.verdict = Verdict::skip;
      result_.problem = "the driver looks for a servo when it opens the port, and finds none of this case's";
    } else if (record_.call.op == Op::write && !record_.has_sent && record_.answer.has("ok", false) &&
               record_.call.register_name.value_or("").ends_with("baud")) {
      // It need not store a rate at which it could not go on.
      result_.verdict = Verdict::warn;
      result_.problem = "the driver refused the value, and sent nothing";
    }
  }

  CaseResult& result_;
  const Observed& observed_;
  const Family& family_;
  const Profile& profile_;
  const CallRecord& record_;
};

}  // namespace

void diagnose(CaseResult& result, const Observed& observed, const Family& family, const Profile& profile) {
  Diagnosis(result, observed, family, profile).run();
}

}  // namespace servosim::conformance
