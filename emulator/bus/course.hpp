#pragma once

#include "emulator/devices/model.hpp"

namespace servosim {

/// One of the numbers of a `WorldChange`.
struct WorldNumber {
  std::optional<double> WorldChange::*plain = nullptr;
  std::optional<std::optional<double>> WorldChange::*stop = nullptr;

  bool is_in(const WorldChange& change) const {
    if (plain == &WorldChange::load && change.load_curve) return true;
    return plain != nullptr ? (change.*plain).has_value() : (change.*stop).has_value();
  }
  std::optional<double> of(const WorldChange& change) const {
    return plain != nullptr ? change.*plain : (change.*stop).value_or(std::nullopt);
  }
  void put(WorldChange& change, double value) const {
    if (plain != nullptr) change.*plain = value;
    if (stop != nullptr) (change.*stop).emplace(value);
  }
};

inline constexpr std::array<WorldNumber, 13> world_numbers{{{&WorldChange::position},
                                                            {&WorldChange::load},
                                                            {&WorldChange::inertia},
                                                            {&WorldChange::temperature},
                                                            {&WorldChange::ambient},
                                                            {&WorldChange::voltage},
                                                            {&WorldChange::gravity},
                                                            {&WorldChange::gravity_angle},
                                                            {&WorldChange::spring},
                                                            {&WorldChange::friction},
                                                            {&WorldChange::noise},
                                                            {nullptr, &WorldChange::min_stop},
                                                            {nullptr, &WorldChange::max_stop}}};

/// A number around one device that follows the time: a ramp, or a curve.
struct Course {
  WorldNumber number;
  Curve curve;  ///< by seconds since `began`
  Time began;
};

}  // namespace servosim
