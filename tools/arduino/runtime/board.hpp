#pragma once

#include <array>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <optional>

#include "protocol/core/line_format.hpp"
#include "protocol/text/bytes.hpp"
#include "send_buffer.hpp"
#include "servosim/virtual_bus.hpp"

namespace servosim::arduino {

/// What a board's UART leads to, and whose time it keeps.
class Cable {
 public:
  virtual ~Cable() = default;
  virtual Time now() = 0;
  virtual void wait(Duration length) = 0;
  /// The time that a call into the core takes, so that a loop which polls makes progress.
  virtual void tick() = 0;
  /// May sleep until a byte comes, for `limit` at most.
  virtual void await_input(Duration /*limit*/) {}
  virtual void set_line(const LineFormat& format) = 0;
  virtual void set_sending(bool sending) = 0;
  virtual void write(ByteView bytes) = 0;
  virtual void drain() = 0;
  virtual Bytes read() = 0;
};

std::unique_ptr<Cable> cable_to(VirtualBus& bus);
/// To the port of a running servosim. Throws InputError.
std::unique_ptr<Cable> cable_to(const std::string& port);

/// The one microcontroller of this process.
class Board {
 public:
  struct Pin {
    bool is_output = false;
    int value = 0;
    void (*on_edge)() = nullptr;
    int edge = 0;
  };

  static Board& the_one();

  void start(std::unique_ptr<Cable> cable, const void* serial, int direction_pin);
  /// After an unplug, the port has another name.
  void replace_cable(std::unique_ptr<Cable> cable);
  /// `on_time_up` is not to return.
  void end_after(Duration length, std::function<void()> on_time_up);

  /// Since the start.
  Time now();
  void wait(Duration length);
  /// Returns at the latest when `millis()` changes.
  void await_input();

  Pin& pin(int number) { return pins_.at(number); }
  /// Call after a pin has changed.
  void follow_pins();

  bool is_wired(const void* serial) const { return serial == serial_; }
  /// Any of the board's ports. Those that are not wired take their time too, and print to stdout.
  void begin(const void* serial, std::optional<LineFormat> format);
  void write(const void* serial, ByteView bytes);
  int room_to_write(const void* serial) { return send_buffers_[serial].room(now()); }
  void flush(const void* serial);

  /// Of the wired port.
  bool has_sent() const { return has_sent_; }
  bool has_written_too_early() const { return has_written_too_early_; }
  std::deque<Byte>& received();

 private:
  Cable& cable();
  void check_time();

  std::unique_ptr<Cable> cable_;
  const void* serial_ = nullptr;
  int direction_pin_ = -1;
  Time started_{};
  Time ends_ = never;
  std::function<void()> on_time_up_;
  std::array<Pin, 256> pins_{};
  std::optional<bool> sending_;
  bool is_open_ = false;
  std::map<const void*, SendBuffer> send_buffers_;
  std::deque<Byte> received_;
  bool has_sent_ = false;
  bool has_written_too_early_ = false;
};

}  // namespace servosim::arduino
