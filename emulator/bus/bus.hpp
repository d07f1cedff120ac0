#pragma once

#include <map>

#include "emulator/bus/course.hpp"
#include "emulator/bus/input_buffer.hpp"
#include "emulator/bus/line.hpp"
#include "emulator/bus/receiver.hpp"
#include "emulator/bus/transceiver.hpp"

namespace servosim {

/// All that belongs to the host's end of the line.
struct HostEnd {
  InputBuffer input;
  HostLine line;
  Transceiver transceiver;
  std::optional<std::size_t>
      reply_at;  ///< how many bytes it had heard when the reply to its last packet began
};

/// Throws InputError if there are none, too many, or they speak different protocols.
void check_can_share_a_bus(const std::vector<DeviceSpec>& specs);

/// Devices on one line, as a pure state machine: bytes go in at a time, and bytes and events come out at a
/// time. It opens nothing, and never moves the time: it tells its next event, and the clock runs it.
class Bus {
 public:
  /// `now` is the clock's time. The bus calls `on_work` when it is given something that may lead to an event,
  /// and lowers `first_physics` to its own `next_physics`.
  Bus(const std::vector<DeviceSpec>& specs, const BusOptions& options, const Time& now, Time& first_physics,
      std::function<void()> on_work);
  Bus(const Bus&) = delete;
  Bus& operator=(const Bus&) = delete;

  const Protocol& protocol() const { return protocol_; }
  bool echoes() const { return echo_; }
  /// The observer must outlive the bus's last event.
  void watch(Observer& observer) { observers_.push_back(&observer); }
  /// For an observer that must see an event before those that judge it.
  void watch_first(Observer& observer) { observers_.insert(observers_.begin(), &observer); }

  void report(const Event& event);

  // Time

  Time now() const { return now_; }
  /// When something next happens on the line, or `never`.
  Time next_event() const;
  /// Call when the time of `next_event` has come.
  void run_next_event();
  /// Call once, when the observers are there.
  void start_physics();
  /// When the devices must next be brought up to date, or `never`.
  Time next_physics() const { return next_physics_; }
  /// Call when that time has come.
  void run_physics();
  /// Reports what the devices have done by themselves up to now.
  void catch_up();
  /// When the next byte that is on its way ends, or `never`.
  Time next_byte_end() const;
  /// When the packet that the host has begun will be given up, or `never`.
  Time unfinished_until() const { return receiver_.deadline(); }
  /// Reports stray bytes now, and not after the next silence.
  void report_stray_bytes();

  // The host's side

  const HostLine& host_line() const { return host_.line; }
  /// It applies also to the bytes that are still on their way.
  void set_host_line(const HostLine& line) { host_.line = line; }
  /// The direction pin of the host's RS485 transceiver. It is judged only where bytes take time, and
  /// `is_timed_exactly` says that the host's time is the bus's.
  void set_sending(bool sending, bool is_timed_exactly = true) {
    if (!paced_ || !is_timed_exactly) return host_.transceiver.trust_pin();
    host_.transceiver.set_sending(sending, now_);
  }
  /// The host is a board's UART, so no USB adapter holds bytes back.
  void use_uart() {
    is_uart_ = true;
    host_.input.drop_latency();
  }
  bool is_uart() const { return is_uart_; }
  /// Puts bytes on the wire, from now or behind the host's earlier ones.
  void write(ByteView bytes);
  /// What the host can read, until `consume`.
  ByteView readable() const { return host_.input.readable(); }
  void consume() { host_.input.consume(); }
  /// Makes what the USB adapter still holds back readable.
  void release_input() { host_.input.release(); }
  /// Lets go of an echo that is held for a fault.
  void release_held_echo() { release_echo({Frame::Kind::stray}); }
  /// Connects another host, and gives back the one that was there.
  HostEnd swap_host(HostEnd other) { return std::exchange(host_, std::move(other)); }
  /// A host that every device hears.
  HostEnd perfect_host() const { return {InputBuffer(options_)}; }
  /// The host has closed the port: an unfinished packet is dropped.
  void hang_up();
  /// The cable is out: what the host had not yet sent is lost too.
  void unplug();
  /// When the host's last byte will be out.
  Time host_done() const { return line_.host_done(); }
  std::size_t host_backlog() const { return line_.from_host().size(); }

  /// The host has flushed the bytes from the `from`th last to the `to`th last that it was given, and now
  /// looks for a reply.
  void note_flushed_input(std::size_t from, std::size_t to);

  // Who speaks
  Speaker speaker() const { return speaker_; }
  void set_speaker(Speaker speaker) { speaker_ = speaker; }
  /// Whether anyone but a scenario has sent anything; and anything that a device would take, if that had
  /// power and the line had no fault.
  bool is_used() const { return is_used_; }
  bool has_heard_program() const { return has_heard_program_; }
  void note_activity() { last_activity_ = now_; }
  /// Of the last event or command.
  Time last_activity() const { return last_activity_; }

  // The back door

  std::size_t size() const { return devices_.size(); }
  /// Brought up to date.
  Device& device(std::size_t index);
  /// As it last was; enough for what does not change with time.
  const Device& lagging_device(std::size_t index) const { return *devices_[index]; }
  /// Sends a PWM pulse to one device, and gives the width of the one that comes back.
  std::optional<Duration> pulse(std::size_t index, Duration width);
  bool has_id(int id) const;
  /// Changes a device other than through the line, and reports that.
  void disturb(std::size_t index, const std::function<void(Device&)>& change);
  /// At once, or with each number in a straight line over some time. It ends the earlier courses of its
  /// numbers.
  void change_world(std::size_t index, WorldChange change, Duration over = {});
  /// For how long bytes have been on the wire, or would have been if they took time.
  Duration wire_time() const;
  Injector& faults() { return injector_; }

 private:
  void run_due_events();
  /// A device may have been changed.
  void wake_physics() {
    if (next_physics_ == never || supply_.sags()) plan_physics(now_ + 1ns);
  }
  void plan_physics(Time earliest);
  /// Whether the devices must be looked at after each step.
  bool steps_together() const { return supply_.sags() || !courses_.empty(); }
  void follow_courses();
  void apply(std::size_t index, const WorldChange& change, bool is_news);
  void count_on_wire(const WireByte& byte) {
    paced_time_ += byte.end - byte.start;
    ++bytes_on_wire_;
  }
  void follow_supply();
  void judge_sag(std::size_t index);
  void report_sag(const Device& device);
  void report_trips(Device& device);
  static Time timeout_of(const Receiver& receiver, const WireQueue& feed) {
    const Time deadline = receiver.deadline();
    return feed.next_start() < deadline ? never : deadline;
  }
  void take_host_byte();
  void take_device_byte();
  void take_damaged_byte();
  void give_up_host_packet();
  void on_host_frame(const Arrival& arrival);
  void release_echo(const Frame& frame);
  bool divert(const Arrival& arrival);
  void deliver(const Arrival& arrival, bool injected);
  std::optional<event::Missed::Cause> deafness(const Device& device, const Arrival& arrival) const;
  std::optional<event::Missed::Cause> mismatch(const Device& device) const;
  bool is_for_a_device(const Arrival& arrival);
  void answer(Device& device, ByteView request, bool injected);
  Duration byte_time(const LineFormat& format) const { return paced_ ? format.byte_time() : 0s; }
  Duration host_byte_time() const;

  std::vector<std::unique_ptr<Device>> devices_;
  const Protocol& protocol_;
  BusOptions options_;
  bool echo_;
  bool paced_;
  bool is_uart_ = false;
  const Time& now_;
  Time& first_physics_;
  Time next_physics_ = never;
  Supply supply_;
  std::map<std::size_t, std::vector<Course>> courses_;  ///< by device
  Duration paced_time_{};
  long long bytes_on_wire_ = 0;
  std::vector<Time> low_voltage_reported_at_;  ///< for each device; `never` while its voltage is in range
  std::function<void()> on_work_;
  std::vector<Observer*> observers_;
  HostEnd host_;
  Speaker speaker_ = Speaker::port;
  bool is_used_ = false;
  bool has_heard_program_ = false;
  Time last_activity_{};
  Time hang_up_at_ = never;

  Injector injector_;
  Line line_;

  Receiver receiver_;            ///< reads what the host really sent
  bool has_had_faults_ = false;  ///< on requests or echoes
  /// What the devices hear instead while a fault on requests is at work.
  WireQueue damaged_;
  Receiver damaged_receiver_;
  Time damaged_done_{};
  /// The echo is held until its packet is whole while a fault on echoes is armed, and then queued.
  Bytes held_echo_;
  WireQueue late_echo_;
  Time late_echo_done_{};
  Transmission scratch_;
};

}  // namespace servosim
