//! OSC, over loopback.

use std::net::UdpSocket;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use hemiola_engine::{OscRequest, OscServer};
use rosc::{OscBundle, OscMessage, OscPacket, OscType};

use crate::stage::Stage;

const PATIENCE: Duration = Duration::from_secs(60);

struct Remote {
    stage: Stage,
    server: OscServer,
    requests: Receiver<OscRequest>,
    socket: UdpSocket,
}

fn message(address: &str, args: &[OscType]) -> OscPacket {
    OscPacket::Message(OscMessage { addr: address.into(), args: args.to_vec() })
}

impl Remote {
    fn new() -> Self {
        let (sender, requests) = mpsc::channel();
        let server =
            OscServer::bind("127.0.0.1:0".parse().unwrap(), None, move |request| _ = sender.send(request))
                .unwrap();
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        socket.connect(server.address()).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        let program = r#"process = nentry("v:a/level", 1, 0, 9, 1), nentry("v:b/level [osc:/tilt/1 -1 1]", 2, 0, 8, 1), tempo;"#;
        Self { stage: Stage::offline(program), server, requests, socket }
    }

    /// Sends a packet with one message in it, and gives the next frame.
    fn send(&mut self, packet: OscPacket) -> Vec<f32> {
        self.socket.send(&rosc::encoder::encode(&packet).unwrap()).unwrap();
        self.server.serve(&self.requests.recv_timeout(PATIENCE).unwrap(), &mut self.stage.controller);
        self.stage.play(1).concat()
    }

    fn answer(&self) -> OscPacket {
        let mut datagram = [0; 512];
        let length = self.socket.recv(&mut datagram).unwrap();
        rosc::decoder::decode_udp(&datagram[..length]).unwrap().1
    }
}

#[test]
fn addresses_patterns_and_aliases_move_controls() {
    let mut remote = Remote::new();
    assert_eq!(remote.send(message("/test/a/level", &[5.0f32.into()])), [5.0, 2.0, 120.0]);
    assert_eq!(remote.send(message("/test/*/level", &[3.into()])), [3.0, 3.0, 120.0]);
    assert_eq!(remote.send(message("/tilt", &[0.0f32.into(), 0.5f32.into()])), [3.0, 6.0, 120.0]);
    let content = vec![message("/transport/tempo", &[90.0f64.into()])];
    assert_eq!(
        remote.send(OscPacket::Bundle(OscBundle { timetag: (0, 1).into(), content })),
        [3.0, 6.0, 90.0]
    );
}

#[test]
fn queries_are_answered() {
    let mut remote = Remote::new();
    remote.send(message("/test/b", &["get".into()]));
    assert_eq!(remote.answer(), message("/test/b/level", &[2.0f32, 0.0, 8.0].map(OscType::from)));
    remote.send(message("/*", &["hello".into()]));
    assert!(matches!(remote.answer(), OscPacket::Message(hello) if hello.addr == "/test"));
}

#[test]
fn nonsense_changes_nothing() {
    let mut remote = Remote::new();
    let mut random = fastrand::Rng::with_seed(1);
    let alphabet: Vec<char> = "[]{}!-*?,/aztés".chars().collect();
    for _ in 0..2000 {
        remote.socket.send(&(0..random.usize(..40)).map(|_| random.u8(128..)).collect::<Vec<_>>()).unwrap();
        let pattern: String = (0..random.usize(1..9)).filter_map(|_| random.choice(&alphabet)).collect();
        assert_eq!(remote.send(message(&format!("/{pattern}"), &[f32::NAN.into()])), [1.0, 2.0, 120.0]);
    }
}
