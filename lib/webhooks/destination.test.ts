// These only ask the rule. Nothing here opens a connection.
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { objectionTo, publicLookup } from "./destination";

test.each([
  "127.0.0.1",
  "2130706433",
  "localhost.",
  "a.localhost",
  "10.1.2.3",
  "172.31.0.1",
  "192.168.1.1",
  "169.254.1.1",
  "[::1]",
  "[::ffff:127.0.0.1]",
  "[fd00::1]",
])("%s is refused unless private destinations are allowed", (host) => {
  expect(objectionTo(`http://${host}/hook`, false)).toMatch(/private or loopback/);
  expect(objectionTo(`http://${host}/hook`, true)).toBeUndefined();
});

test("public web addresses pass, and other kinds of URL never do", () => {
  for (const host of ["example.com", "172.32.0.1", "[2600::1]"])
    expect(objectionTo(`https://${host}`, false)).toBeUndefined();
  expect(objectionTo("ftp://example.com", true)).toMatch(/must start with/);
  expect(objectionTo("https://user:pass@example.com", true)).toMatch(/no user name/);
});

test("a name that resolves to a private address is refused", async () => {
  await expect(promisify(publicLookup)("localhost", { all: true })).rejects.toThrow(/private or loopback/);
});
