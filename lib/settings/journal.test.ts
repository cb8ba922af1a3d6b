import { expect, test } from "vitest";
import { parseInput } from "@/lib/core/input";
import { newJournalLimits } from "./journal";

test.each([
  ["days", 36_500, "Keep changes for a whole number of days, from 1 to 36,500."],
  ["megabytes", 100_000_000, "The size limit is a whole number of MB, from 1 to 100,000,000."],
  ["eventDays", 36_500, "Keep events for a whole number of days, from 1 to 36,500."],
])("every bound of %s is told in plain words", (name, most, message) => {
  const parse = (value: number) =>
    parseInput(newJournalLimits, { days: 1, megabytes: 1, eventDays: null, [name]: value });
  for (const value of [0, -1, 1.5, most + 1, 1e30, Infinity, NaN]) expect(() => parse(value)).toThrow(message);
  expect(parse(most)).toMatchObject({ [name]: most });
});
