//! The guard against server-side request forgery: which addresses the service may call for a user.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::{Arc, LazyLock};

use ipnet::IpNet;
use reqwest::dns::{Addrs, Name, Resolve, Resolving};

use super::OutgoingError;

/// IANA's special-purpose ranges, the tunnels that can lead into them, and Azure's address for its hosts.
static SPECIAL: LazyLock<Vec<IpNet>> = LazyLock::new(|| {
    let ranges = "0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 168.63.129.16/32 169.254.0.0/16 172.16.0.0/12
        192.0.0.0/24 192.0.2.0/24 192.168.0.0/16 198.18.0.0/15 198.51.100.0/24 203.0.113.0/24 224.0.0.0/3
        ::/3 2001::/23 2001:db8::/32 2002::/16 4000::/2 8000::/1";
    ranges.split_whitespace().map(|range| range.parse().expect("the ranges are fixed")).collect()
});

#[derive(Clone)]
pub struct Guard(pub Arc<[IpNet]>);

impl Guard {
    pub fn admits(&self, address: IpAddr) -> bool {
        let address = match address {
            // NAT64 leads to the IPv4 address in its last bits.
            IpAddr::V6(six) if six.segments()[..6] == [0x64, 0xff9b, 0, 0, 0, 0] => {
                Ipv4Addr::from(six.to_bits() as u32).into()
            }
            other => other.to_canonical(),
        };
        let is_in = |networks: &[IpNet]| networks.iter().any(|network| network.contains(&address));
        is_in(&self.0) || !is_in(&SPECIAL)
    }

    /// Gives those of the host's addresses that the guard admits, if there are any.
    pub async fn addresses(&self, host: &str) -> Result<Vec<SocketAddr>, OutgoingError> {
        let found = tokio::net::lookup_host((host, 0)).await.map_err(|_| OutgoingError::UnknownHost(host.into()))?;
        let admitted: Vec<SocketAddr> = found.filter(|found| self.admits(found.ip())).collect();
        if admitted.is_empty() { Err(OutgoingError::Private(host.into())) } else { Ok(admitted) }
    }
}

/// The client connects to just what was checked, so a name cannot change its address in between.
impl Resolve for Guard {
    fn resolve(&self, name: Name) -> Resolving {
        let guard = self.clone();
        Box::pin(async move { Ok(Box::new(guard.addresses(name.as_str()).await?.into_iter()) as Addrs) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_public_addresses_and_listed_networks_are_admitted() {
        let private =
            "0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.1 127.9.9.9 169.254.169.254 172.31.255.255 192.168.1.1 224.0.0.1
            255.255.255.255 :: ::1 ::7f00:1 ::ffff:127.0.0.1 ::ffff:10.0.0.1 64:ff9b::a9fe:a9fe 64:ff9b:1::1 2001::1
            2002:7f00:1:: fc00::1 fd00:ec2::254 fe80::1 fec0::1 ff02::1";
        let public = "1.1.1.1 100.63.255.255 172.32.0.1 192.169.0.1 ::ffff:8.8.8.8 64:ff9b::808:808 2606:4700::1111";
        for (addresses, expected) in [(private, false), (public, true)] {
            for address in addresses.split_whitespace() {
                assert_eq!(Guard([].into()).admits(address.parse().unwrap()), expected, "{address}");
            }
        }
        let listed = Guard(["192.168.1.0/24".parse().unwrap()].into());
        let admitted =
            ["192.168.1.7", "::ffff:192.168.1.7", "192.168.2.7"].map(|one| listed.admits(one.parse().unwrap()));
        assert_eq!(admitted, [true, true, false]);
    }
}
