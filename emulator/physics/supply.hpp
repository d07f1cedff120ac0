#pragma once

#include <cmath>

namespace servosim {

/// What a device takes from its supply. The parts are integers, so that a sum is the same in any order.
struct Draw {
  static constexpr double units_per_ampere = 1e9;

  Draw() = default;
  /// `conductance` is the most by which the current can grow with a volt more.
  Draw(double current, double conductance)
      : current_units(static_cast<long long>(current * units_per_ampere)),
        conductance_units(static_cast<long long>(conductance * units_per_ampere)) {}

  double current() const { return static_cast<double>(current_units) / units_per_ampere; }
  double conductance() const { return static_cast<double>(conductance_units) / units_per_ampere; }
  void operator+=(const Draw& other) {
    current_units += other.current_units;
    conductance_units += other.conductance_units;
  }

  long long current_units = 0;
  long long conductance_units = 0;
};

/// A battery and its wires, which all devices of a bus share.
class Supply {
 public:
  explicit Supply(double resistance) : resistance_(resistance) {}

  double resistance() const { return resistance_; }
  bool sags() const { return resistance_ > 0; }
  /// The volts that are lost on the way to the devices.
  double sag() const { return sag_; }

  /// Takes what the devices drew at the present sag, and says whether the sag has changed. It allows for the
  /// current that the new sag will take away, so it never goes beyond the balance, and cannot oscillate.
  bool follow(const Draw& draw) {
    constexpr double least_change = 1e-5;
    const double missing = resistance_ * draw.current() - sag_;
    if (std::abs(missing) < least_change) return false;
    sag_ += missing / (1 + resistance_ * draw.conductance());
    return true;
  }

 private:
  double resistance_;
  double sag_ = 0;
};

}  // namespace servosim
