//! Messages to and from a real `modbuild --lsp`. The benchmark uses this too.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

pub struct Connection {
    pub server: Child,
    incoming: Receiver<Value>,
    last_id: u32,
}

impl Connection {
    pub fn start(command: &mut Command) -> Self {
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut output, (sender, incoming)) = (BufReader::new(server.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            let mut header = String::new();
            while output.read_line(&mut header).unwrap() > 0 {
                let length: usize = header.strip_prefix("Content-Length: ").unwrap().trim().parse().unwrap();
                let mut body = vec![0; "\r\n".len() + length];
                output.read_exact(&mut body).unwrap();
                _ = sender.send(serde_json::from_slice(&body).unwrap());
                header.clear();
            }
        });
        Self { server, incoming, last_id: 0 }
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn send_text(&mut self, body: &str) {
        self.send_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn notify(&mut self, method: &str, parameters: &Value) {
        self.send_text(&json!({"jsonrpc": "2.0", "method": method, "params": parameters}).to_string());
    }

    /// The deadline only turns a hang into a failure.
    pub fn receive(&self) -> Value {
        self.incoming.recv_timeout(Duration::from_mins(1)).expect("the server has ended or hangs")
    }

    /// The whole response. `other` gets the messages that come before it.
    pub fn request(&mut self, method: &str, parameters: &Value, mut other: impl FnMut(Value)) -> Value {
        self.last_id += 1;
        self.send_text(
            &json!({"jsonrpc": "2.0", "id": self.last_id, "method": method, "params": parameters}).to_string(),
        );
        loop {
            match self.receive() {
                response if response["id"] == self.last_id => return response,
                message => other(message),
            }
        }
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}
