import { expect, test } from "vitest";
import { fromLocalTime, toLocalTime } from "./local-time";

test.each([
  ["2026-01-15 12:00:00+00", "Europe/Berlin", "2026-01-15T13:00:00"],
  ["2026-07-15 12:00:00+00", "Europe/Berlin", "2026-07-15T14:00:00"],
  ["2026-01-01 02:00:00+00", "America/New_York", "2025-12-31T21:00:00"],
  ["2026-03-29 01:30:00+00", "Europe/Berlin", "2026-03-29T03:30:00"],
  ["2026-10-25 00:30:00+00", "Europe/Berlin", "2026-10-25T02:30:00"],
  ["2026-06-01 00:00:00+00", "Asia/Kathmandu", "2026-06-01T05:45:00"],
])("%s in %s is %s, and back", (stored, zone, local) => {
  expect(toLocalTime(stored, zone)).toBe(local);
  expect(fromLocalTime(local, zone)).toBe(stored);
});

test("a time that the clocks skip moves forward with them", () => {
  expect(fromLocalTime("2026-03-29T02:30", "Europe/Berlin")).toBe("2026-03-29 01:30:00+00");
});

test.each(["infinity", "0044-03-15 12:00:00+00 BC", "12026-01-01 00:00:00+00"])("%s has no local time", (text) => {
  expect(toLocalTime(text, "UTC")).toBeUndefined();
});
