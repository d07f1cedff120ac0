#pragma once

#include <string>

#include "emulator/control/settings.hpp"
#include "emulator/io/shim_protocol.h"

namespace servosim {

/// The memory that servosim shares with the shim in every process of the host.
class SharedPage {
 public:
  /// Throws InputError.
  SharedPage(const std::string& folder, const Settings& settings);
  ~SharedPage();
  SharedPage(const SharedPage&) = delete;
  SharedPage& operator=(const SharedPage&) = delete;

  ShimPage* operator->() const { return page_; }

  /// An empty path while the port is unplugged.
  void set_port(const std::string& path, unsigned long long device_number);
  /// Adds what only the shim can see to the settings that the PTY shows.
  void complete(HostLine& line) const;
  void note_output() { page_->epoch = page_->epoch + 1; }
  bool is_outside_pipe(unsigned long long inode) const;

 private:
  ShimPage* page_ = nullptr;
};

}  // namespace servosim
