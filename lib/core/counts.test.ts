import { expect, test } from "vitest";
import { withCommas } from "./counts";

test.each([0, 999, 1000, -1000, 12_345, 123_456_789, 1234.5, 0.125, Number.MAX_SAFE_INTEGER])(
  "%d has its commas where English puts them",
  (count) => expect(withCommas(count)).toBe(count.toLocaleString("en-US")),
);
