//! Tries raw sockets on a loopback port, and a lookup of `localhost`.

use test_guests::{args, report};
use wasip2::sockets::network::{IpAddressFamily, IpSocketAddress, Ipv4SocketAddress};
use wasip2::sockets::{instance_network, ip_name_lookup, tcp_create_socket, udp_create_socket};

fn main() {
    let network = instance_network::instance_network();
    let address = IpSocketAddress::Ipv4(Ipv4SocketAddress {
        port: args()[1].parse().unwrap(),
        address: (127, 0, 0, 1),
    });
    report(match args()[0] {
        "tcp" => tcp_create_socket::create_tcp_socket(IpAddressFamily::Ipv4).and_then(|socket| {
            socket.start_connect(&network, address)?;
            socket.subscribe().block();
            socket.finish_connect().map(drop)
        }),
        "udp" => udp_create_socket::create_udp_socket(IpAddressFamily::Ipv4).map(drop),
        _ => ip_name_lookup::resolve_addresses(&network, "localhost").and_then(|names| {
            names.subscribe().block();
            names.resolve_next_address().map(drop)
        }),
    });
}
