// Prints each USB serial port as three libraries list it, and as glob and scandir do.
#include <dirent.h>
#include <glob.h>
#include <libserialport.h>
#include <libudev.h>

#include <QSerialPortInfo>
#include <cstdio>

namespace {

void by_libserialport() {
  sp_port** ports = nullptr;
  if (sp_list_ports(&ports) != SP_OK) return;
  for (sp_port** port = ports; *port != nullptr; ++port) {
    int vendor = 0;
    int product = 0;
    if (sp_get_port_usb_vid_pid(*port, &vendor, &product) != SP_OK) continue;
    std::printf("libserialport %s %04x:%04x %s\n", sp_get_port_name(*port), vendor, product,
                sp_get_port_usb_serial(*port));
  }
  sp_free_port_list(ports);
}

void by_qt() {
  for (const QSerialPortInfo& port : QSerialPortInfo::availablePorts()) {
    std::printf("qt %s %04x:%04x %s\n", qPrintable(port.systemLocation()), port.vendorIdentifier(),
                port.productIdentifier(), qPrintable(port.serialNumber()));
  }
}

void by_libudev() {
  udev* context = udev_new();
  udev_enumerate* search = udev_enumerate_new(context);
  udev_enumerate_add_match_subsystem(search, "tty");
  udev_enumerate_scan_devices(search);
  for (auto* entry = udev_enumerate_get_list_entry(search); entry != nullptr;
       entry = udev_list_entry_get_next(entry)) {
    udev_device* terminal = udev_device_new_from_syspath(context, udev_list_entry_get_name(entry));
    if (udev_device* usb = udev_device_get_parent_with_subsystem_devtype(terminal, "usb", "usb_device")) {
      std::printf("libudev %s %s:%s %s\n", udev_device_get_devnode(terminal),
                  udev_device_get_sysattr_value(usb, "idVendor"),
                  udev_device_get_sysattr_value(usb, "idProduct"),
                  udev_device_get_property_value(terminal, "ID_SERIAL_SHORT"));
    }
    udev_device_unref(terminal);
  }
  udev_enumerate_unref(search);
  udev_unref(context);
}

void by_libc() {
  glob_t found{};
  glob("/dev/tty[UA][SC][BM]*", 0, nullptr, &found);
  for (std::size_t i = 0; i < found.gl_pathc; ++i) std::printf("glob %s\n", found.gl_pathv[i]);
  dirent** entries = nullptr;
  const int count = scandir(
      "/dev", &entries, [](const dirent* entry) { return entry->d_type == DT_CHR ? 1 : 0; }, alphasort);
  for (int i = 0; i < count; ++i) std::printf("scandir /dev/%s\n", entries[i]->d_name);
}

}  // namespace

int main() {
  by_libserialport();
  by_qt();
  by_libudev();
  by_libc();
}
