// A scheduled executor, and a reader thread with a queue. See robot.h.
import java.io.*;
import java.util.HexFormat;
import java.util.concurrent.*;

public class Robot {
  public static void main(String[] arguments) throws Exception {
    String path = System.getenv("SERVOSIM_PORT");
    var input = new DataInputStream(new FileInputStream(path));
    var output = new FileOutputStream(path);
    new ProcessBuilder("stty", "-F", path, "115200", "raw", "-echo").start().waitFor();
    var positions = new LinkedBlockingQueue<Integer>();
    var pool = Executors.newScheduledThreadPool(2);
    pool.submit(() -> {
      for (var reply = new byte[10]; ; positions.put(reply[8] << 8 | reply[7] & 0xFF)) input.readFully(reply);
    });
    output.write(HexFormat.of().parseHex("FAAF01002401010124FAAF01001E040184037017FA"));
    long start = System.nanoTime();
    pool.scheduleAtFixedRate(() -> {
      try {
        output.write(HexFormat.of().parseHex("FAAF010F2A020026"));
      } catch (IOException error) {
        throw new UncheckedIOException(error);
      }
    }, 10, 10, TimeUnit.MILLISECONDS);
    for (int turn = 1; turn <= Integer.parseInt(arguments[0]); ++turn) {
      Integer position = positions.poll(50, TimeUnit.MILLISECONDS);
      if (position == null) System.exit(1);
      if (turn % 1000 == 0) System.out.println((System.nanoTime() - start) / 1e9 + " " + position);
    }
    System.exit(0);
  }
}
