#pragma once

#include "emulator/rig/rig.hpp"
#include "scenarios/runner/call.hpp"

namespace servosim {

/// What was seen of one call to an adapter.
struct CallRecord {
  enum class End { answered, hang, crash };

  Call call;
  End end = End::answered;
  Record answer;
  std::vector<Bytes> packets;       ///< that the driver sent
  std::vector<const Rule*> broken;  ///< during the call
  std::optional<int> port_baud;     ///< when it first sent
  bool has_sent = false;
  bool was_heard = false;
  bool is_on_uart = false;
  bool is_for_absent_servo = false;
  bool follows_fault = false;  ///< a fault has struck in it, or before it
  bool leaves_servo_busy = false;
  Duration length{};
  Duration quiet_at_end{};  ///< from the last byte on the wire to the answer

  bool succeeded() const { return end == End::answered && answer.has("ok", true); }
  bool is_unsupported() const { return answer.has("unsupported", true); }
  bool broke(const Rule& rule) const { return std::ranges::count(broken, &rule) > 0; }
  /// It returned at once from a command that makes a servo deaf, which is legal.
  bool leaves_wait_to_caller() const;
};

/// Keeps a record of each call on a rig.
class CallLog final : public Observer {
 public:
  /// The rig must not be used after the log has gone.
  void watch(Rig& rig);
  void begin(const Call& call, RigBus& bus);
  /// When the adapter has answered, or has failed to.
  void end(CallRecord::End how, const Record& answer = {});
  /// The servo that was called may have become busy through bytes that were still on their way.
  void note_busy_servos(Duration uncertainty);
  void observe(Time time, const Event& event) override;

  const std::vector<CallRecord>& calls() const { return calls_; }

 private:
  std::vector<CallRecord> calls_;
  RigBus* bus_ = nullptr;
  Time began_{};
  Time last_byte_{};
  bool has_had_fault_ = false;
  bool is_in_call_ = false;
};

}  // namespace servosim
