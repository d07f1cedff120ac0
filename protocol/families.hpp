#pragma once

#include "protocol/capture/decoder.hpp"

namespace servosim::capture {

/// The protocol that the bytes look most like.
const Protocol& guess_protocol(ByteView bytes);

const Dialect& dialect_of(const Protocol& protocol);

/// Whether these bytes start with a header of any protocol.
bool starts_with_header(ByteView bytes);

}  // namespace servosim::capture
