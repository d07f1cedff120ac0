// The names of defects, as a driver's author would say them. Each says only what was observed.
#pragma once

#include <array>
#include <string_view>

namespace servosim::conformance::defect {

inline constexpr std::string_view calibration = "overwrites the servo's calibration";
inline constexpr std::string_view bad_image = "writes an EEPROM image back after a bad read";
inline constexpr std::string_view crashes = "crashes when a reply is missing or damaged";
inline constexpr std::string_view shared_id_command =
    "sends the ID command while several servos are on the line";
inline constexpr std::string_view hangs = "waits for ever when a reply or its echo is missing or cut short";
inline constexpr std::string_view not_raw = "does not make its port raw, with its receiver on";
inline constexpr std::string_view no_baud = "never sets the baud rate of its port";
inline constexpr std::string_view wrong_baud = "does not use the baud rate that it is given";
inline constexpr std::string_view wrong_parity = "sets the wrong parity or number of data bits";
inline constexpr std::string_view sends_bad_checksum = "sends a wrong checksum";
inline constexpr std::string_view pin = "switches the direction pin at the wrong time";
inline constexpr std::string_view wrong_servo = "sends to another ID than the one that it is given";
inline constexpr std::string_view silence = "gives a value, or success, when no reply has come";
inline constexpr std::string_view checksum = "trusts a reply with a wrong checksum";
inline constexpr std::string_view id = "trusts a reply from another ID";
inline constexpr std::string_view address = "trusts a reply about another address";
inline constexpr std::string_view command = "trusts a reply to another command";
inline constexpr std::string_view header = "trusts a reply with a wrong header";
inline constexpr std::string_view marker = "trusts an EEPROM image that lacks its 5A marker";
inline constexpr std::string_view cut_short = "trusts a reply that is too short";
inline constexpr std::string_view noise = "takes noise for a reply";
inline constexpr std::string_view step = "loses step after a fault: it takes old bytes for the next reply";
inline constexpr std::string_view flash_wait = "waits too briefly after a flash write";
inline constexpr std::string_view boot_wait = "waits too briefly after a reboot";
inline constexpr std::string_view eeprom_wait =
    "does not wait for the late acknowledgement of an EEPROM write";
inline constexpr std::string_view reply_wait = "gives up before the return delay is over";
inline constexpr std::string_view unconfirmed = "reports success for a command that got no reply";
inline constexpr std::string_view unread = "does not compare a reply with what it wrote";
inline constexpr std::string_view leaves_wait =
    "returns while the servo is still busy, so its caller must wait";

/// These come before all that are named after a register or a call.
inline constexpr std::array worst{calibration,  bad_image,          crashes,    hangs, not_raw, no_baud,
                                  wrong_parity, sends_bad_checksum, wrong_servo};
/// And these after them.
inline constexpr std::array lesser{wrong_baud, silence, checksum,  id,    address, command,
                                   header,     marker,  cut_short, noise, step};

}  // namespace servosim::conformance::defect
