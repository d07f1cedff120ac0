#pragma once

#include <string>

namespace servosim {

/// What a USB serial adapter says of itself.
struct UsbIdentity {
  int vendor_id = 0x0403;
  int product_id = 0x6001;
  /// An empty one takes a default.
  std::string serial;
  std::string product;
  std::string manufacturer;

  /// As `parse_usb` reads it.
  std::string text() const;
};

/// "VID:PID[,serial=…][,product=…][,manufacturer=…]". Throws InputError.
UsbIdentity parse_usb(std::string_view text);

}  // namespace servosim
