#include "emulator/physics/heat.hpp"

#include <cmath>

namespace servosim {
namespace {

constexpr double tick_seconds = step_seconds * steps_per_heat_tick;
constexpr double winding_time_constant_seconds = 10;
constexpr double board_time_constant_seconds = 300;
/// The RS305CR's manual has the winding at about 130 °C when the board trips at 80 °C.
constexpr double stalled_winding_above_board = 52;
/// Closer than this counts as there, so that a resting servo stops costing time.
constexpr double settled_within = 0.005;

}  // namespace

bool Heat::tick(double power) {
  const double final_board = ambient_ + stall_heat_ * power;
  const double final_gap = stalled_winding_above_board * power;
  const double gap = winding_ - board_;
  if (std::abs(final_board - board_) < settled_within && std::abs(final_gap - gap) < settled_within / 10) {
    const bool changed = board_ != final_board || winding_ != final_board + final_gap;
    board_ = final_board;
    winding_ = final_board + final_gap;
    return changed;
  }
  const double heading_for = ambient_ + stall_heat_ * gap / stalled_winding_above_board;
  board_ += (heading_for - board_) * (tick_seconds / board_time_constant_seconds);
  winding_ = board_ + gap + (final_gap - gap) * (tick_seconds / winding_time_constant_seconds);
  return true;
}

}  // namespace servosim
