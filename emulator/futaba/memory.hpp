#pragma once

#include <algorithm>

#include "protocol/futaba/registers.hpp"

namespace servosim::futaba {

using Rom = std::array<Byte, rom_size>;

/// A value outside these registers' sets is ignored, not stored.
inline constexpr std::array strict_registers{reg::id, reg::reverse, reg::torque};

/// A servo's working copy of its map. Registers are named by the rows in `reg`; the ranges and units used
/// are those of the model's own row at that address.
class Memory {
 public:
  explicit Memory(const RegisterMap& map) : map_(&map) {
    for (int address = 0; address < memory_size; ++address) rows_[address] = map.covering(address);
    map.store_defaults(bytes_);
  }

  /// Null at a reserved address.
  const Register* row_at(int address) const { return rows_[address]; }
  const Register& own(const Register& row) const { return *rows_[row.address]; }

  int get(const Register& row) const { return map_->load(row, bytes_); }
  void set(const Register& row, int value) { map_->store(row, bytes_, value); }
  /// What the value acts as.
  int legal(const Register& row) const { return own(row).nearest_legal(get(row)); }
  /// For a register that not all models have.
  int legal_or_zero(const Register& row) const { return row_at(row.address) == nullptr ? 0 : legal(row); }
  double physical(const Register& row) const { return legal(row) * own(row).scale; }

  std::span<Byte> bytes() { return bytes_; }
  ByteView bytes() const { return bytes_; }

  Rom rom() const {
    Rom image;
    std::copy_n(bytes_.begin() + rom_start, rom_size, image.begin());
    return image;
  }
  void load_rom(ByteView image) { std::ranges::copy(image, bytes_.begin() + rom_start); }

 private:
  const RegisterMap* map_;
  std::array<const Register*, memory_size> rows_{};
  std::array<Byte, memory_size> bytes_{};
};

}  // namespace servosim::futaba
