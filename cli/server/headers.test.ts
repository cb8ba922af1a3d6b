import { expect, test } from "vitest";
import { settleOrigin } from "./headers";

function settled(headers, proxies, remoteAddress = "::ffff:127.0.0.9") {
  const request = { headers: { host: "inner:3000", ...headers }, socket: { remoteAddress } };
  settleOrigin(request, proxies);
  return request.headers;
}

const forwarded = {
  "x-forwarded-for": "203.0.113.1, 203.0.113.2",
  "x-forwarded-host": "admin.example.com",
  "x-forwarded-proto": "https",
  "x-salvage-peer": "203.0.113.3",
  "x-salvage-settled": "yes",
};

test("forwarded headers count for nothing unless a proxy is trusted", () => {
  expect(settled(forwarded, 0)).toMatchObject({
    "x-salvage-peer": "127.0.0.9",
    "x-forwarded-host": "inner:3000",
    "x-forwarded-proto": "http",
  });
});

test("behind trusted proxies, the client is whoever reached the outermost", () => {
  expect(settled(forwarded, 1)).toMatchObject({
    "x-salvage-peer": "203.0.113.2",
    "x-forwarded-host": "admin.example.com",
    "x-forwarded-proto": "https",
  });
  expect(settled(forwarded, 2)["x-salvage-peer"]).toBe("203.0.113.1");
  expect(settled({ "x-forwarded-for": "unknown" }, 1)["x-salvage-peer"]).toBe("127.0.0.9");
});

test("the server's request to itself keeps the first request's origin", () => {
  const first = settled({ host: "acme.localhost:3000" }, 0);
  expect(settled({ ...first, host: "127.0.0.1:3000" }, 0, "127.0.0.1")).toMatchObject({
    "x-salvage-peer": "127.0.0.9",
    "x-forwarded-host": "acme.localhost:3000",
    "x-request-id": first["x-request-id"],
  });
});
