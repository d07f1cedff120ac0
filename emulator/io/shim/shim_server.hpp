#pragma once

#include <list>
#include <optional>

#include "emulator/io/os/listener.hpp"
#include "emulator/io/os/stream.hpp"
#include "emulator/io/shim/protocol.h"
#include "protocol/text/time.hpp"

namespace servosim {

/// The other end of the shim: one connection for each process of the host.
class ShimServer {
 public:
  struct Peer {
    std::unique_ptr<Stream> stream;
    pid_t pid = 0;
    std::optional<ShimRequest> wait;  ///< not answered yet
  };
  /// Acts on a request before it is answered, or begins to wait. `peer.wait` is the wait that it cuts short.
  using Handle = std::function<ShimReply(const ShimRequest&, const Peer& peer)>;

  ShimServer(EventLoop& loop, const std::string& folder, Handle handle);

  const std::list<Peer>& peers() const { return peers_; }
  /// The earliest deadline of any waiting process.
  Time next_deadline() const;
  /// Whether any process waits with all of these SHIM_WATCHES bits.
  bool is_watched(std::uint32_t watches) const;
  /// Answers the waits for which `is_over` holds, and says whether there were any.
  bool end_waits(const std::function<bool(const ShimRequest&)>& is_over);

 private:
  void serve(std::list<Peer>::iterator peer);

  Handle handle_;
  std::list<Peer> peers_;
  Listener listener_;
};

}  // namespace servosim
