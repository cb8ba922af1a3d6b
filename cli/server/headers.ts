import { randomBytes, randomUUID } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { isIP } from "node:net";

/** After an action redirects, Next.js fetches the next page from this same server, with the headers that it was given. */
const ownRequestSecret = randomBytes(24).toString("hex");

/**
 * Writes down where a request came from, so that the app can rely on `x-forwarded-host`, `x-forwarded-proto`,
 * `x-salvage-peer` and `x-request-id`. What a client sent under those names counts only behind trusted `proxies`.
 */
export function stampOrigin(request: IncomingMessage, proxies: number): void {
  const { headers, socket, url = "/" } = request;
  // A layout is not told its address, and sign-in must lead back to it.
  headers["x-salvage-path"] = url.replace(/[?&]_rsc(=[^&]*)?$/, "");
  // Next.js hides this header of its router from the app.
  headers["x-salvage-router"] = String(headers.rsc !== undefined);
  if (isOwnRequest(request)) return;

  // Each proxy appends to these lists, so only their last values are not the client's own words.
  const forwarded = (name: string): string | undefined => {
    const values = proxies > 0 ? headers[name]?.toString().split(",") : undefined;
    return values?.[Math.max(0, values.length - proxies)]?.trim() || undefined;
  };
  // Some proxies, such as Azure's, add the port.
  const claimed = forwarded("x-forwarded-for")?.replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, "$1$2");
  const peer = (claimed && isIP(claimed) ? claimed : (socket.remoteAddress ?? "")).replace(
    /^::ffff:(?=\d+\.)|%.*/g,
    "",
  );

  headers["x-forwarded-host"] = forwarded("x-forwarded-host") ?? headers.host ?? "";
  headers["x-forwarded-proto"] = forwarded("x-forwarded-proto") === "https" ? "https" : "http";
  headers["x-forwarded-for"] = headers["x-salvage-peer"] = peer;
  headers["x-request-id"] = randomUUID();
  headers["x-salvage-own-request"] = ownRequestSecret;
}

export function isOwnRequest({ headers }: IncomingMessage): boolean {
  return headers["x-salvage-own-request"] === ownRequestSecret;
}

/** A server action that another site's page has sent. Next.js would refuse it too, but as an error of ours. */
export function isForeignAction({ headers }: IncomingMessage): boolean {
  if (!headers["next-action"] || headers.origin === undefined) return false;
  return URL.parse(headers.origin)?.host !== headers["x-forwarded-host"];
}

export function addSecurityHeaders({ headers }: IncomingMessage, response: ServerResponse, dev: boolean): void {
  const nonce = randomBytes(16).toString("base64");
  const policy = [
    "default-src 'self'",
    `script-src 'self' 'nonce-${nonce}' 'strict-dynamic'${dev ? " 'unsafe-eval'" : ""}`,
    // Popovers and toasts are placed by inline styles.
    "style-src 'self' 'unsafe-inline'",
    "img-src 'self' data:",
    "object-src 'none'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
  ].join("; ");
  // Next.js takes the nonce for its own scripts from the request's policy.
  headers["content-security-policy"] = policy;
  headers["x-nonce"] = nonce;

  response.setHeader("content-security-policy", policy);
  response.setHeader("x-request-id", headers["x-request-id"] ?? "");
  response.setHeader("x-content-type-options", "nosniff");
  response.setHeader("x-frame-options", "DENY");
  response.setHeader("referrer-policy", "same-origin");
  response.setHeader("cross-origin-resource-policy", "same-origin");
  response.setHeader("permissions-policy", "camera=(), microphone=(), geolocation=()");
  if (headers["x-forwarded-proto"] === "https") response.setHeader("strict-transport-security", "max-age=31536000");
}
