//! Open Sound Control, on Faust's addresses.

use std::io;
use std::net::{SocketAddr, UdpSocket};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use rosc::address::{Matcher, OscAddress};
use rosc::{OscMessage, OscPacket, OscType};

use crate::{Action, Controller, Parameter};

/// Longer datagrams are ignored, which also bounds how deep bundles nest.
const LONGEST_DATAGRAM: usize = 8192;
const STOP_CHECK: Duration = Duration::from_millis(100);

/// One message, and who sent it.
#[derive(Debug)]
pub struct OscRequest {
    message: OscMessage,
    sender: SocketAddr,
}

/// A thread that listens on a UDP port. Dropping it ends the thread.
pub struct OscServer {
    socket: UdpSocket,
    address: SocketAddr,
    reply_port: Option<u16>,
    stop: Arc<AtomicBool>,
    listener: Option<JoinHandle<()>>,
}

impl OscServer {
    /// Starts the thread, which calls `deliver` with each message; pass these to [`serve`](Self::serve).
    /// Answers go to the sender's host, at `reply_port` or else the port that it sent from.
    pub fn bind(
        address: SocketAddr,
        reply_port: Option<u16>,
        mut deliver: impl FnMut(OscRequest) + Send + 'static,
    ) -> io::Result<Self> {
        let socket = UdpSocket::bind(address)?;
        socket.set_read_timeout(Some(STOP_CHECK))?;
        let stop = Arc::new(AtomicBool::new(false));
        let (incoming, stopped) = (socket.try_clone()?, stop.clone());
        let listener = thread::Builder::new().name("hemiola-osc".into()).spawn(move || {
            let mut datagram = [0; LONGEST_DATAGRAM];
            while !stopped.load(Ordering::Relaxed) {
                let Ok((length, sender)) = incoming.recv_from(&mut datagram) else { continue };
                let mut packets =
                    Vec::from_iter(rosc::decoder::decode_udp(&datagram[..length]).map(|read| read.1));
                while let Some(packet) = packets.pop() {
                    match packet {
                        OscPacket::Message(message) => deliver(OscRequest { message, sender }),
                        OscPacket::Bundle(bundle) => packets.extend(bundle.content.into_iter().rev()),
                    }
                }
            }
        })?;
        Ok(Self { address: socket.local_addr()?, socket, reply_port, stop, listener: Some(listener) })
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Does what a message asks, or answers it.
    pub fn serve(&self, request: &OscRequest, controller: &mut Controller) {
        let OscMessage { addr, args } = &request.message;
        match &args[..] {
            [OscType::String(query)] => {
                let to =
                    SocketAddr::new(request.sender.ip(), self.reply_port.unwrap_or(request.sender.port()));
                for answer in self.answers(&Pattern::new(addr), query, to.port(), controller) {
                    if let Ok(datagram) = rosc::encoder::encode(&OscPacket::Message(answer)) {
                        // Nobody may be listening, and OSC promises no delivery.
                        let _ = self.socket.send_to(&datagram, to);
                    }
                }
            }
            _ => {
                let numbers: Vec<f64> = args.iter().map_while(number).collect();
                for action in actions(addr, &numbers, controller.patch().parameters()) {
                    controller.send(action);
                }
            }
        }
    }

    fn answers(
        &self,
        pattern: &Pattern,
        query: &str,
        reply_port: u16,
        controller: &Controller,
    ) -> Vec<OscMessage> {
        let first = controller
            .patch()
            .parameters()
            .first()
            .and_then(|first| first.control().address.split('/').nth(1));
        let root = format!("/{}", first.unwrap_or(controller.patch().analysis().name()));
        match query {
            "hello" if pattern.matches(&root) => {
                let ports =
                    [self.address.port(), reply_port, reply_port].map(|port| OscType::Int(port.into()));
                let args = [self.address.ip().to_string().into()].into_iter().chain(ports).collect();
                vec![OscMessage { addr: root, args }]
            }
            "get" => controller
                .values()
                .map(|(parameter, value)| (parameter.control(), value))
                .filter(|(control, _)| pattern.matches_group_of(&control.address))
                .map(|(control, value)| OscMessage {
                    addr: control.address.clone(),
                    args: [value, control.min, control.max]
                        .map(|number| OscType::Float(number as f32))
                        .into(),
                })
                .collect(),
            _ => Vec::new(),
        }
    }
}

impl Drop for OscServer {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        if let Some(listener) = self.listener.take() {
            let _ = listener.join();
        }
    }
}

struct Pattern<'a> {
    text: &'a str,
    matcher: Option<Matcher>,
}

impl<'a> Pattern<'a> {
    fn new(text: &'a str) -> Self {
        Self { text, matcher: text.contains(['*', '?', '[', '{']).then(|| Matcher::new(text).ok()).flatten() }
    }

    fn matches(&self, address: &str) -> bool {
        let wildly = |matcher: &Matcher| {
            OscAddress::new(address.into()).is_ok_and(|valid| matcher.match_address(&valid))
        };
        address == self.text || self.matcher.as_ref().is_some_and(wildly)
    }

    /// Whether it matches the address, or a group around it.
    fn matches_group_of(&self, address: &str) -> bool {
        self.matches(address) || address.match_indices('/').any(|(end, _)| self.matches(&address[..end]))
    }
}

fn number(argument: &OscType) -> Option<f64> {
    match *argument {
        OscType::Float(number) => Some(number.into()),
        OscType::Double(number) => Some(number),
        OscType::Int(number) => Some(number.into()),
        OscType::Long(number) => Some(number as f64),
        OscType::Bool(truth) => Some(truth.into()),
        _ => None,
    }
}

fn actions(address: &str, numbers: &[f64], parameters: &[Parameter]) -> Vec<Action> {
    let mut actions = Vec::from_iter(match (address, numbers) {
        ("/transport/tempo", &[tempo]) => Some(Action::Tempo(tempo)),
        ("/transport/play", &[playing]) => Some(Action::Play(playing != 0.0)),
        ("/transport/beat", &[beat]) => Some(Action::Locate(beat)),
        ("/panic", _) => Some(Action::Panic),
        _ => None,
    });
    let pattern = Pattern::new(address);
    for parameter in parameters {
        let direct = numbers.first().copied().filter(|_| pattern.matches(&parameter.control().address));
        let aliased =
            parameter.metadata("osc").filter_map(|alias| through_alias(alias, address, numbers, parameter));
        actions.extend(direct.into_iter().chain(aliased).map(|value| Action::Set(parameter.key(), value)));
    }
    actions
}

/// The value that a message gives through `[osc:ALIAS LOW HIGH]`. `ALIAS/N` picks the Nth of several numbers.
fn through_alias(alias: &str, address: &str, numbers: &[f64], parameter: &Parameter) -> Option<f64> {
    let mut words = alias.split_whitespace();
    let number = match words.next()?.strip_prefix(address)? {
        "" => numbers.first()?,
        rest => numbers.get(rest.strip_prefix('/')?.parse::<usize>().ok()?)?,
    };
    match words.map_while(|word| word.parse().ok()).collect::<Vec<f64>>()[..] {
        [low, high] => Some(parameter.at_position((number - low) / (high - low))),
        _ => Some(*number),
    }
}
