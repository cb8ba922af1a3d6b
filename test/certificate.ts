import { execFileSync } from "node:child_process";

/** A new self-signed certificate for localhost and its key, as one PEM text. */
export function certificate() {
  const request =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -keyout - -subj /CN=localhost -addext subjectAltName=DNS:localhost";
  return execFileSync("openssl", request.split(" "), { encoding: "utf8", stdio: "pipe" });
}
