#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>

#include "emulator/devices/pulse.hpp"

#include "emulator/physics/curve.hpp"
#include "emulator/physics/motor.hpp"
#include "protocol/core/protocol.hpp"

namespace servosim {

class Device;
struct DeviceSpec;

struct ModelDocument;

/// What all kinds of device say of themselves. Each family derives its own description from this.
struct Model {
  struct Supply {
    double min = 0;
    double max = 0;
  };

  std::string name;
  std::string title;
  std::string manual;  ///< that findings cite, as in "the RS305CR manual" without its article
  const Protocol* protocol = nullptr;
  std::shared_ptr<const RegisterMap> map;
  std::vector<Register> parameters;  ///< working values outside the map
  std::vector<int> baud_rates;
  std::vector<std::string_view> options;  ///< which of its family's device options it takes
  Motor motor;
  std::optional<Supply> supply;
  int stored_end = 0;  ///< the registers below this address are in its flash or EEPROM
  double slope = 0;    ///< the error beyond the margin that gives full drive, with the factory's settings
  std::unique_ptr<Device> (*make)(const DeviceSpec&) = nullptr;
  std::optional<PulseRange> pulses;               ///< empty if it takes none
  const Register* id_command = nullptr;           ///< if its ID is read and set outside the map
  const Protocol* channel_protocol = nullptr;     ///< if it can follow a radio receiver's frames
  bool pulses_share_the_line = false;             ///< so that they need `input=pwm`
  bool is_on_one_wire = false;                    ///< so that a plain adapter echoes, whatever the protocol
  std::string store_advice;                       ///< what a host should do after a write to flash or EEPROM
  std::shared_ptr<const ModelDocument> document;  ///< that it was read from
  bool is_built_in = false;

  bool has_motor() const { return motor.stall_effort > 0; }
  bool echoes() const { return protocol->echoes || is_on_one_wire; }
  /// The working values, and the rows of the map that mean something to a user.
  std::vector<const Register*> named_registers() const {
    std::vector<const Register*> rows;
    for (const Register& row : parameters) rows.push_back(&row);
    if (id_command != nullptr) rows.push_back(id_command);
    for (const Register& row : *map) {
      if (row.access != Access::reserved && row.access != Access::calibration) rows.push_back(&row);
    }
    return rows;
  }
  int factory_id() const { return protocol->lowest_id; }
  std::string_view position_unit() const { return motor.is_linear() ? "mm" : "°"; }
  std::string_view effort_unit() const { return motor.is_linear() ? "N" : "N·m"; }
};

struct LoadCurve {
  enum class By { position, time };
  By by = By::position;
  Curve curve;
};

/// A change to the world around a device; what is empty stays as it is.
struct WorldChange {
  std::optional<double> position;
  std::optional<bool> jam;
  std::optional<double> load;
  std::optional<double> inertia;
  std::optional<double> temperature;
  std::optional<double> ambient;
  std::optional<double> voltage;
  std::optional<double> gravity;
  std::optional<double> spring;
  std::optional<double> friction;
  std::optional<std::optional<double>> min_stop;  ///< an empty stop takes the old one away
  std::optional<std::optional<double>> max_stop;
  std::optional<bool> connected;
  std::optional<double> noise;
  std::optional<bool> motor_dead;
  std::optional<double> gravity_angle;
  std::optional<double> carried_speed;  ///< with `position`: the hand moves on, and does not let go
  std::optional<LoadCurve> load_curve;  ///< in place of `load`
};

/// One device to put on a bus. An empty option takes the model's default.
struct DeviceSpec {
  const Model* model;
  int id = model->factory_id();
  std::string name = std::to_string(id);  ///< what commands call it; by default the ID that it starts with
  int baud = 115200;
  WorldChange world;

  Duration byte_timeout = model->protocol->byte_timeout;
  Duration flash_time = 900ms;
  Duration eeprom_time = 400ms;
  std::optional<Duration> boot_time;
  std::optional<bool> brakes_on_overheat;
  bool answers_broadcast = false;
  bool masks_generic_reply = false;
  Input input = Input::serial;
  int channel = 1;
  bool pwm_reversed = false;
  std::optional<double> brownout;
  std::vector<std::pair<const Register*, int>> stored_values;
  std::optional<int> calibration;      ///< which of the factory's it has; 0 is the one in its map
  std::shared_ptr<const Model> owner;  ///< keeps `model` alive
  std::string option_text;             ///< as the user gave them, each after a comma

  double lowest_voltage() const { return brownout.value_or(model->motor.rated_voltage / 2); }
  /// What the port speaks to it.
  const Protocol& protocol() const {
    return *(input == Input::channel ? model->channel_protocol : model->protocol);
  }
  /// The DEVICE argument that makes the same device.
  std::string text() const { return model->name + ":" + std::to_string(id) + option_text; }
};

/// Whether the host of these devices hears its own bytes, unless its adapter removes them.
inline bool usually_echo(const std::vector<DeviceSpec>& devices) {
  return std::ranges::any_of(devices, [](const DeviceSpec& device) { return device.model->echoes(); });
}

}  // namespace servosim
