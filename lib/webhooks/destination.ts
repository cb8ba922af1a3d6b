import { lookup as resolve } from "node:dns";
import { BlockList, isIP, type LookupFunction } from "node:net";

const notPublic = new BlockList();
for (const range of [
  ...["0.0.0.0/8", "10.0.0.0/8", "100.64.0.0/10", "127.0.0.0/8", "169.254.0.0/16", "172.16.0.0/12", "192.0.0.0/24"],
  ...["192.0.2.0/24", "192.168.0.0/16", "198.18.0.0/15", "198.51.100.0/24", "203.0.113.0/24", "224.0.0.0/3"],
  ...["2001::/23", "2001:db8::/32", "2002::/16"],
]) {
  const [network = "", bits] = range.split("/");
  notPublic.addSubnet(network, Number(bits), isIP(network) === 6 ? "ipv6" : "ipv4");
}
const globalIpv6 = new BlockList();
globalIpv6.addSubnet("2000::", 3, "ipv6");

const privateObjection =
  "It is a private or loopback address. The operator can allow those with SALVAGE_WEBHOOKS_PRIVATE=true.";

/** Why nothing may be sent to this URL, as far as the URL itself shows. Host names are checked by `publicLookup`. */
export function objectionTo(address: string, allowPrivate: boolean): string | undefined {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !["http:", "https:"].includes(url.protocol)) return "It must start with https:// or http://.";
  if (url.username || url.password) return "It must contain no user name or password. Check the signature instead.";
  const host = url.hostname.replace(/^\[|\]$|\.$/g, "");
  const isPrivate = isIP(host) ? !isPublic(host) : /(^|\.)localhost$/.test(host);
  return isPrivate && !allowPrivate ? privateObjection : undefined;
}

/** Checks the very addresses that the socket will use, so that a name cannot change its answer in between. */
export const publicLookup: LookupFunction = (hostname, options, callback) => {
  resolve(hostname, options, (error, found, family) => {
    if (error) return callback(error, found, family);
    const addresses = typeof found === "string" ? [found] : found.map(({ address }) => address);
    callback(addresses.every(isPublic) ? null : new Error(privateObjection), found, family);
  });
};

function isPublic(address: string): boolean {
  if (isIP(address) === 4) return !notPublic.check(address, "ipv4");
  return globalIpv6.check(address, "ipv6") && !notPublic.check(address, "ipv6");
}
