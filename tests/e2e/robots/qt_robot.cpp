// The main thread has the timer, and a worker thread has the port. See robot.h.
#include <QCoreApplication>
#include <QSerialPort>
#include <QThread>
#include <QTimer>

#include "robot.h"

int main(int argc, char** argv) {
  const QCoreApplication application(argc, argv);
  QThread worker;
  QSerialPort port(qEnvironmentVariable("SERVOSIM_PORT"));
  port.setBaudRate(115200);
  port.moveToThread(&worker);
  worker.start();
  const auto write = [&](std::string_view bytes) { port.write(bytes.data(), std::ssize(bytes)); };
  const auto open = [&] {
    if (!port.open(QIODevice::ReadWrite)) std::abort();
    write(start_request);
  };
  QMetaObject::invokeMethod(&port, open, Qt::BlockingQueuedConnection);

  const auto start = Clock::now();
  int turn = 0;
  QObject::connect(&port, &QSerialPort::readyRead, &port, [&] {
    while (port.isOpen() && port.bytesAvailable() >= reply_size) {
      report(++turn, start, position_in(port.read(reply_size).constData()));
      if (turn < std::atoi(argv[1])) continue;
      port.close();
      worker.quit();
    }
  });
  QTimer timer;
  timer.setTimerType(Qt::PreciseTimer);
  QObject::connect(&timer, &QTimer::timeout, &port, [&] { write(position_request); });
  QObject::connect(&worker, &QThread::finished, &application, &QCoreApplication::quit);
  timer.start(period);
  QCoreApplication::exec();
  worker.wait();
}
