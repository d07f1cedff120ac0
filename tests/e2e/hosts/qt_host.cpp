#include <QCoreApplication>
#include <QSerialPort>
#include <QTimer>

#include "host.h"

int main(int argc, char** argv) {
  require(argc == 6, "usage");
  Job job = read_job(argv);
  const QCoreApplication application(argc, argv);
  QSerialPort port(job.port);
  port.setBaudRate(115200);
  port.setParity(job.even_parity != 0 ? QSerialPort::EvenParity : QSerialPort::NoParity);
  require(port.open(QIODevice::ReadWrite), "open");
  port.write(reinterpret_cast<const char*>(job.request), static_cast<qint64>(job.request_size));
  const auto size = static_cast<qint64>(job.reply_size);
  while (port.bytesAvailable() < size) require(port.waitForReadyRead(REPLY_PATIENCE_MS), "read");
  port.read(reinterpret_cast<char*>(job.reply), size);

  const double since = now_ms();
  QTimer::singleShot(job.wait_ms, Qt::PreciseTimer, &QCoreApplication::quit);
  QCoreApplication::exec();
  require(port.bytesAvailable() == 0, "wait");
  return report(&job, since);
}
