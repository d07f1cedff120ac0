#pragma once

#include <array>
#include <span>
#include <stdexcept>
#include <string_view>

#include "protocol/text/bytes.hpp"

namespace servosim {

enum class Access {
  read_write,
  read_only,
  write_only,
  measured,     ///< read-only, and follows the physics
  reserved,     ///< has no meaning; writes are ignored
  calibration,  ///< can be written, and must not be changed
};

/// One row of a memory map.
struct Register {
  std::string_view name;
  int address = 0;
  int size = 1;
  Access access = Access::read_write;
  int initial = 0;
  int min = 0;
  int max = 0;
  double scale = 1;  ///< `unit`s in one count
  std::string_view unit;
  std::string_view meaning;

  constexpr int end() const { return address + size; }
  constexpr bool is_signed() const { return min < 0; }
  constexpr bool allows(int value) const { return value >= min && value <= max; }
  constexpr int nearest_legal(int value) const { return value < min ? min : value > max ? max : value; }
  constexpr bool overlaps(int from, int length) const {
    return length > 0 && from < end() && address < from + length;
  }
  constexpr bool within(int from, int length) const { return from <= address && end() <= from + length; }
};

enum class ByteOrder { low_first, high_first };

/// A memory map: its rows in address order. Bytes that no row covers are reserved and read 0.
class RegisterMap {
 public:
  /// An impossible layout does not compile, or throws. `variant` has its family's own bits, for models whose
  /// packets differ.
  constexpr RegisterMap(std::span<const Register> rows, int size, ByteOrder order, unsigned variant = 0)
      : rows_(rows), size_(size), order_(order), variant_(variant) {
    int next_free = 0;
    for (const Register& row : rows) {
      if (row.address < next_free || row.end() > size) throw std::logic_error("rows overlap or overflow");
      if (row.size < 1 || row.size > 2 || row.max - row.min >= 1 << 8 * row.size)
        throw std::logic_error("size");
      if (row.access == Access::read_write && !row.allows(row.initial)) throw std::logic_error("default");
      next_free = row.end();
    }
  }

  constexpr auto begin() const { return rows_.begin(); }
  constexpr auto end() const { return rows_.end(); }
  constexpr int size() const { return size_; }
  constexpr ByteOrder order() const { return order_; }
  constexpr unsigned variant() const { return variant_; }

  constexpr const Register* find(std::string_view name) const {
    for (const Register& row : rows_) {
      if (row.name == name) return &row;
    }
    return nullptr;
  }

  /// The row that covers `address`, if any.
  constexpr const Register* covering(int address) const {
    for (const Register& row : rows_) {
      if (row.overlaps(address, 1)) return &row;
    }
    return nullptr;
  }

  constexpr const Register& operator[](std::string_view name) const {
    const Register* row = find(name);
    if (row == nullptr) throw std::logic_error("no such register");
    return *row;
  }

  /// The value of `row` in `memory`, whose first byte has the address `origin`.
  constexpr int load(const Register& row, ByteView memory, int origin = 0) const {
    const Byte* at = &memory[row.address - origin];
    if (row.size == 1) return row.is_signed() ? static_cast<std::int8_t>(at[0]) : at[0];
    const int word = order_ == ByteOrder::low_first ? at[0] | at[1] << 8 : at[0] << 8 | at[1];
    return row.is_signed() ? static_cast<std::int16_t>(word) : word;
  }

  constexpr void store(const Register& row, std::span<Byte> memory, int value) const {
    for (int i = 0; i < row.size; ++i) {
      memory[order_ == ByteOrder::low_first ? row.address + i : row.end() - 1 - i] = to_byte(value >> 8 * i);
    }
  }

  constexpr void store_defaults(std::span<Byte> memory) const {
    for (Byte& byte : memory) byte = 0;
    for (const Register& row : rows_) store(row, memory, row.initial);
  }

 private:
  std::span<const Register> rows_;
  int size_;
  ByteOrder order_;
  unsigned variant_;
};

}  // namespace servosim
