import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { createDatabase } from "@/test/database";
import { arrayLiteral, parseArray } from "./array-text";

const database = await createDatabase();
afterAll(() => database.drop());

test("any flat array is read and spelled exactly as PostgreSQL does", async () => {
  const piece = fc.constantFrom("a", ",", '"', "\\", "{", "}", " ", "\n", "NULL", "null", "é", "'");
  const element = fc.option(fc.array(piece, { maxLength: 3 }).map((pieces) => pieces.join("")));
  await fc.assert(
    fc.asyncProperty(fc.array(element, { maxLength: 5 }), async (elements) => {
      const [{ text }] = await database.sql`
        select array(select jsonb_array_elements_text(${JSON.stringify(elements)}::text::jsonb))::text as text`;
      expect(parseArray(text)).toEqual(elements);
      expect(arrayLiteral(elements)).toBe(text);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test.each(["{{1,2},{3,4}}", "[0:1]={a,b}", "{a,", "{", '{"a', "{a}b", "a"])(
  "%s is left to be edited as text",
  (text) => {
    expect(parseArray(text)).toBeUndefined();
  },
);
