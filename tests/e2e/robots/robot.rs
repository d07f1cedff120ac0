// A reader thread and a channel. See robot.h.
use std::io::{Read, Write};
use std::time::{Duration, Instant};
use std::{env, fs, process, sync::mpsc, thread};

fn main() {
    let path = env::var("SERVOSIM_PORT").unwrap();
    let mut port = fs::File::options().read(true).write(true).open(&path).unwrap();
    process::Command::new("stty").args(["-F", &path, "115200", "raw", "-echo"]).status().unwrap();
    let (sender, positions) = mpsc::channel();
    let mut input = port.try_clone().unwrap();
    thread::spawn(move || loop {
        let mut reply = [0; 10];
        input.read_exact(&mut reply).unwrap();
        sender.send(i16::from_le_bytes([reply[7], reply[8]])).unwrap();
    });
    port.write_all(b"\xFA\xAF\x01\x00\x24\x01\x01\x01\x24\xFA\xAF\x01\x00\x1E\x04\x01\x84\x03\x70\x17\xFA").unwrap();
    let start = Instant::now();
    for turn in 1..=env::args().nth(1).unwrap().parse().unwrap() {
        let pause = (start + Duration::from_millis(10) * turn).saturating_duration_since(Instant::now());
        assert!(positions.recv_timeout(pause).is_err());
        port.write_all(b"\xFA\xAF\x01\x0F\x2A\x02\x00\x26").unwrap();
        let position = positions.recv_timeout(Duration::from_millis(50)).unwrap();
        if turn % 1000 == 0 {
            println!("{:.2} {}", start.elapsed().as_secs_f64(), position);
        }
    }
}
