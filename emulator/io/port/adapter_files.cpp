#include "emulator/io/port/adapter_files.hpp"

#include <fmt/format.h>
#include <sys/sysmacros.h>

#include <filesystem>

namespace servosim {
namespace {

/// Far above the numbers of a machine's own USB buses.
constexpr int usb_bus_number = 99;

UsbIdentity with_defaults(UsbIdentity usb, std::size_t index) {
  const bool is_ftdi = usb.vendor_id == UsbIdentity().vendor_id;
  if (usb.serial.empty()) usb.serial = fmt::format("SIM{:05}", index + 1);
  if (usb.product.empty()) usb.product = is_ftdi ? "FT232R USB UART" : "USB Serial Adapter";
  if (usb.manufacturer.empty()) usb.manufacturer = is_ftdi ? "FTDI" : "servosim";
  return usb;
}

bool udev_allows(char letter) {
  return (letter & 0x80) != 0 || std::isalnum(letter) != 0 ||
         std::string_view("#+-.:=@_").find(letter) != std::string::npos;
}

std::string udev_word(std::string text) {
  std::ranges::replace_if(text, std::not_fn(udev_allows), '_');
  return text;
}

std::string udev_escaped(const std::string& text) {
  std::string escaped;
  for (const char letter : text)
    escaped += udev_allows(letter) ? std::string(1, letter) : fmt::format("\\x{:02x}", letter);
  return escaped;
}

class UsbAdapter {
 public:
  UsbAdapter(const BusSettings& bus, std::size_t index, const ShimPort& port)
      : usb_(with_defaults(bus.usb.value_or(UsbIdentity{}), index)),
        number_(index + 1),
        port_(port),
        name_(std::filesystem::path(port.node).filename()),
        latency_(bus.line.latency) {}

  std::vector<OverlayFile> files() {
    const std::string device = add_usb_device();
    const std::string interface = fmt::format("{}/{}-{}:1.0", device, usb_bus_number, number_);
    add_device(interface, "usb", "DEVTYPE=usb_interface\n" + product_line(), driver());
    add_attributes(interface, {{"bInterfaceNumber", "00"}, {"interface", usb_.product}});
    const std::string parent = is_modem() ? interface : interface + "/" + name_;
    if (!is_modem()) {
      add_device(parent, "usb-serial", "", driver());
      add_attributes(parent, {{"latency_timer", std::to_string(latency_ / 1ms)}, {"port_number", "0"}});
    }
    add_terminal(parent);
    add_udev_record();
    return files_;
  }

 private:
  bool is_modem() const { return name_.starts_with("ttyACM"); }
  std::string driver() const { return is_modem() ? "cdc_acm" : "ftdi_sio"; }
  std::string device_number() const {
    return fmt::format("{}:{}", major(port_.device_number), minor(port_.device_number));
  }
  std::string product_line() const {
    return fmt::format("PRODUCT={:x}/{:x}/600\n", usb_.vendor_id, usb_.product_id);
  }

  void add_link(const std::filesystem::path& path, const std::filesystem::path& target) {
    files_.push_back({path, target.lexically_relative(path.parent_path()), true});
  }

  void add_attributes(const std::string& folder,
                      std::initializer_list<std::pair<const char*, std::string>> attributes) {
    for (const auto& [name, value] : attributes) files_.push_back({folder + "/" + name, value + "\n"});
  }

  void add_device(const std::filesystem::path& folder, const std::string& bus, const std::string& event,
                  const std::string& driver) {
    const std::filesystem::path subsystem = "/sys/bus/" + bus;
    files_.push_back({folder / "uevent", fmt::format("{}DRIVER={}\n", event, driver)});
    add_link(folder / "subsystem", subsystem);
    add_link(folder / "driver", subsystem / "drivers" / driver);
    add_link(subsystem / "devices" / folder.filename(), folder);
    add_link(subsystem / "drivers" / driver / folder.filename(), folder);
  }

  std::string add_usb_device() {
    std::string folder = fmt::format("/sys/devices/servosim/usb{0}/{0}-{1}", usb_bus_number, number_);
    add_device(folder, "usb", "DEVTYPE=usb_device\n" + product_line(), "usb");
    add_attributes(folder, {{"idVendor", fmt::format("{:04x}", usb_.vendor_id)},
                            {"idProduct", fmt::format("{:04x}", usb_.product_id)},
                            {"serial", usb_.serial},
                            {"product", usb_.product},
                            {"manufacturer", usb_.manufacturer},
                            {"busnum", std::to_string(usb_bus_number)},
                            {"devnum", std::to_string(number_ + 1)},
                            {"bNumInterfaces", " 1"}});
    return folder;
  }

  void add_terminal(const std::string& parent) {
    const std::string folder = parent + "/tty/" + name_;
    const std::string event = fmt::format("MAJOR={}\nMINOR={}\nDEVNAME={}", major(port_.device_number),
                                          minor(port_.device_number), name_);
    add_attributes(folder, {{"uevent", event}, {"dev", device_number()}});
    add_link(folder + "/subsystem", "/sys/class/tty");
    files_.push_back(
        {folder + "/device", "../../../" + std::filesystem::path(parent).filename().string(), true});
    add_link("/sys/class/tty/" + name_, folder);
    add_link("/sys/dev/char/" + device_number(), folder);
  }

  void add_udev_record() {
    const std::string serial =
        udev_word(fmt::format("{}_{}_{}", usb_.manufacturer, usb_.product, usb_.serial));
    const std::string place = fmt::format("platform-servosim-usb-0:{}:1.0", number_);
    const std::string_view suffix = is_modem() ? "" : "-port0";
    std::string record = "I:1\n";
    for (const std::string& link : {fmt::format("serial/by-id/usb-{}-if00{}", serial, suffix),
                                    fmt::format("serial/by-path/{}{}", place, suffix)}) {
      add_link("/dev/" + link, port_.node);
      record += fmt::format("S:{}\n", link);
    }
    record += fmt::format(
        "E:ID_BUS=usb\nE:ID_VENDOR_ID={:04x}\nE:ID_MODEL_ID={:04x}\nE:ID_VENDOR={}\nE:ID_VENDOR_ENC={}\nE:ID_"
        "MODEL={}\n"
        "E:ID_MODEL_ENC={}\nE:ID_SERIAL={}\nE:ID_SERIAL_SHORT={}\nE:ID_USB_INTERFACE_NUM=00\nE:ID_USB_DRIVER="
        "{}\nE:ID_PATH={}\nV:1\n",
        usb_.vendor_id, usb_.product_id, udev_word(usb_.manufacturer), udev_escaped(usb_.manufacturer),
        udev_word(usb_.product), udev_escaped(usb_.product), serial, udev_word(usb_.serial), driver(), place);
    files_.push_back({"/run/udev/data/c" + device_number(), record});
  }

  UsbIdentity usb_;
  std::size_t number_;
  const ShimPort& port_;
  std::string name_;
  Duration latency_;
  std::vector<OverlayFile> files_;
};

}  // namespace

std::vector<OverlayFile> adapter_files(const BusSettings& bus, std::size_t index, const ShimPort& port) {
  std::vector<OverlayFile> files;
  for (const std::string_view name : {port.alias, port.node}) {
    if (!name.empty()) files.push_back({std::string(name), port.terminal, true});
  }
  if (port.node[0] != '\0')
    std::ranges::move(UsbAdapter(bus, index, port).files(), std::back_inserter(files));
  return files;
}

}  // namespace servosim
