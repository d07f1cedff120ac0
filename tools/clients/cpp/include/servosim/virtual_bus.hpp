#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace servosim {

/// Virtual servos in this process, for a unit test. It opens no port and reads no clock: time passes only in
/// the calls that say so. Bad arguments throw std::runtime_error, whose message names the cause.
class VirtualBus {
 public:
  /// The physical truth, in the units of the `get` command.
  struct Status {
    int id;
    bool powered;
    std::string torque;  ///< "on", "off" or "brake"
    double position;
    double goal;
    double speed;
    double current;
    double temperature;
    double voltage;
    double effort = 0;
    bool connected = true;
  };

  /// A rule that the host has broken.
  struct Finding {
    std::string rule;
    bool is_error;
    long long count;
    std::string message;  ///< of the first time
  };

  /// `devices` are separated by spaces, as in "rs305cr:1-2 lj9da41:3". `options` are any of pacing (wire by
  /// default), latency, echo, seed, supply-resistance and models, as in "pacing=usb seed=7".
  explicit VirtualBus(const std::string& devices, const std::string& options = "");
  ~VirtualBus();
  VirtualBus(VirtualBus&& other) noexcept;
  VirtualBus& operator=(VirtualBus&& other) noexcept;

  /// The host's port settings; `parity` is 'N', 'E' or 'O'. Until this is called, every device hears the
  /// host.
  void set_line(int baud, char parity = 'N', int data_bits = 8, int stop_bits = 1);
  /// The direction pin of an RS485 transceiver. Once this is called, bytes go out only while it is true, and
  /// come in only while it is false.
  void set_sending(bool sending);

  /// Queues bytes behind the earlier ones, and returns at once.
  void write(const std::uint8_t* bytes, std::size_t size);
  void write(const std::vector<std::uint8_t>& bytes) { write(bytes.data(), bytes.size()); }
  /// How many bytes have come, and are unread.
  std::size_t available() const;
  /// Lets time pass until `size` bytes have come, or for `timeout`, and gives their count.
  std::size_t read(std::uint8_t* bytes, std::size_t size, std::chrono::nanoseconds timeout = {});
  /// All that has come so far.
  std::vector<std::uint8_t> read();

  std::chrono::nanoseconds now() const;
  void advance(std::chrono::nanoseconds by);
  /// Lets time pass until the host's last byte is out.
  void drain();
  /// Lets time pass until every reply has come.
  void settle();

  /// `device` is the ID that it started with, or its name; it may be left out on a bus of one.
  Status get(const std::string& device = "");
  Status get(int device) { return get(std::to_string(device)); }
  /// Any control command, as words ("set device=1 jam=true") or as JSON. Gives the answer as JSON.
  std::string command(const std::string& request);
  /// The names of the devices, in the order in which they were given.
  std::vector<std::string> devices() const;
  std::vector<Finding> findings() const;
  /// From now on, `listener` gets each line of the decoded traffic.
  void trace(std::function<void(const std::string& line)> listener);

 private:
  friend class VirtualRig;
  struct State;

  explicit VirtualBus(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

}  // namespace servosim
