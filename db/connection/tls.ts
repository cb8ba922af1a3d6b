import { createPrivateKey, X509Certificate } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { createSecureContext, rootCertificates, type SecureContext, type SecureContextOptions } from "node:tls";
import { ownFile } from "./defaults";
import { ConnectionMistake, oneOf, type Warn } from "./failures";
import type { Target } from "./target";

export interface Tls {
  context: SecureContext;
  /** How much of the server's certificate is checked. */
  verify: "nothing" | "issuer" | "name";
  /** The file whose authorities are trusted, if it is not the system's. */
  rootFile?: string;
}

interface TlsFile {
  /** The option and the path, for messages. */
  label: string;
  path: string;
  content: Buffer;
}

const usualFiles = { sslrootcert: "root.crt", sslcert: "postgresql.crt", sslkey: "postgresql.key", sslcrl: "root.crl" };
const versions = ["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"] as const;
const systemBundles = ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/cert.pem"];

/** Reads the certificates and keys that a target names, or that lie where libpq looks for them. */
export function readTls(target: Target, warn: Warn): Tls {
  const { keywords, sslMode } = target;
  const file = (name: keyof typeof usualFiles): TlsFile | undefined => optionalFile(target, name, warn);
  let root = keywords.sslrootcert === "system" ? undefined : file("sslrootcert");
  const sendsCertificate = oneOf("sslcertmode", keywords.sslcertmode ?? "allow", ["allow", "disable"]) === "allow";
  let certificate = sendsCertificate ? file("sslcert") : undefined;
  const key = certificate && file("sslkey");
  if (certificate && !key) {
    // In Prisma's URLs sslcert is the server's authority. To libpq a certificate without a key is an error.
    if (keywords.sslrootcert || !target.inUrl.sslcert)
      throw new ConnectionMistake(`The ${certificate.label} has no key to go with it. Name that with sslkey.`);
    root = certificate;
    certificate = undefined;
  }

  const verifies = sslMode.startsWith("verify");
  const verify =
    keywords.unverified || !(root || verifies) ? "nothing" : root && sslMode !== "verify-full" ? "issuer" : "name";
  const version = (name: `ssl_${"min" | "max"}_protocol_version`): (typeof versions)[number] | undefined =>
    keywords[name] ? oneOf(name, keywords[name].replace(/^tlsv/i, "TLSv"), versions) : undefined;
  const options: SecureContextOptions = {
    minVersion: version("ssl_min_protocol_version"),
    maxVersion: version("ssl_max_protocol_version"),
    ca: root ? certificatesIn(root) : verify === "nothing" ? [] : systemAuthorities(target),
    crl: verify === "nothing" ? undefined : revocationLists(target, file("sslcrl")),
    cert: certificate && certificatesIn(certificate),
    key: key && keyIn(key, keywords.sslpassword),
    pfx: keywords.sslidentity ? read("sslidentity", keywords.sslidentity).content : undefined,
    passphrase: keywords.sslpassword,
  };
  try {
    return { context: createSecureContext(options), verify, rootFile: root?.path };
  } catch (error) {
    const names = ["sslcert", "sslkey", "sslidentity", "sslcrl", "sslcrldir"] as const;
    const files = names.flatMap((name) => (keywords[name] ? `${name} ${keywords[name]}` : [])).join(", ");
    throw new ConnectionMistake(`The connection's TLS files (${files}) cannot be used: ${reasonOf(error)}.`);
  }
}

/** A file that the URL names must be there. A variable may be meant for other servers, so its file may be missing. */
function optionalFile(target: Target, name: keyof typeof usualFiles, warn: Warn): TlsFile | undefined {
  const named = target.keywords[name];
  const file = named || ownFile(target.env, `.postgresql/${usualFiles[name]}`, usualFiles[name]);
  const isNeeded = target.inUrl[name] || (named && target.sslMode.startsWith("verify") && name === "sslrootcert");
  if (isNeeded || existsSync(file)) return read(name, file);
  if (named) warn(`The ${name} file ${file} does not exist, so Salvage goes on without it, as psql does.`);
  return undefined;
}

function read(name: string, file: string): TlsFile {
  // Some tools take the key itself here, which must not be printed.
  if (file.includes("-----BEGIN")) throw new ConnectionMistake(`The connection's ${name} must be the path of a file.`);
  const label = `${name} file ${file}`;
  try {
    return { label, path: file, content: readFileSync(file) };
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new ConnectionMistake(`The ${label} ${code === "ENOENT" ? "does not exist" : `cannot be read (${code})`}.`);
  }
}

/** As PEM. Java's tools often keep DER. */
function certificatesIn({ label, content }: TlsFile): string {
  try {
    const first = new X509Certificate(content).toString();
    return content.includes("-----BEGIN") ? content.toString() : first;
  } catch {
    throw new ConnectionMistake(`The ${label} contains no certificate.`);
  }
}

function keyIn({ label, content }: TlsFile, passphrase = ""): string | Buffer {
  const format = content.includes("-----BEGIN") ? "pem" : "der";
  try {
    return createPrivateKey({ key: content, format, type: "pkcs8", passphrase }).export({
      format: "pem",
      type: "pkcs8",
    });
  } catch {
    throw new ConnectionMistake(`The ${label} contains no private key, or sslpassword is not its password.`);
  }
}

function revocationLists({ keywords: { sslcrldir: folder } }: Target, file: TlsFile | undefined): string[] | undefined {
  if (folder && !existsSync(folder)) throw new ConnectionMistake(`The sslcrldir folder ${folder} does not exist.`);
  const hashed = folder ? readdirSync(folder).filter((name) => /\.r\d+$/.test(name)) : [];
  const files = [...(file ? [file] : []), ...hashed.map((name) => read("sslcrldir", path.join(folder ?? "", name)))];
  if (files.length === 0 && !folder) return undefined;
  const lists = files.flatMap(
    ({ content }) => content.toString().match(/-----BEGIN X509 CRL.*?END X509 CRL-----/gs) ?? [],
  );
  if (lists.length > 0) return lists;
  throw new ConnectionMistake(`The ${file?.label ?? `sslcrldir folder ${folder}`} contains no revocation list.`);
}

/** Node.js trusts a list of its own, and psql the system's. Salvage trusts both. */
function systemAuthorities({ env }: Target): string[] {
  const files = [env.SSL_CERT_FILE ?? systemBundles.find((file) => existsSync(file)), env.NODE_EXTRA_CA_CERTS];
  return [
    ...rootCertificates,
    ...files.flatMap((file) => (file && existsSync(file) ? readFileSync(file, "utf8") : [])),
  ];
}

/** OpenSSL's own few words, without its codes and source lines. */
export function reasonOf(error: unknown): string {
  const { reason, message } = error as Error & { reason?: string };
  return reason ?? message;
}
