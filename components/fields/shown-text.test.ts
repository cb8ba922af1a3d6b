import { expect, test } from "vitest";
import { linkTarget } from "./link-target";
import { stateTone } from "./state-tone";

test("only a whole email address or http(s) URL is a link", () => {
  expect(["ann+x@example.org", "https://example.org/a?b=c@d"].map(linkTarget)).toEqual([
    "mailto:ann+x@example.org",
    "https://example.org/a?b=c@d",
  ]);
  const plain = [
    "javascript:alert(1)",
    "data:text/html,x",
    "//example.org",
    "see https://example.org",
    "a@b.org?bcc=c@d.org",
    "https://bank.org@example.org",
    "https://example.org/\u202egpj",
  ];
  expect(plain.filter(linkTarget)).toEqual([]);
});

test("the states of one enum differ in colour, and none is red", () => {
  const states = ["draft", "sent", "paid", "overdue", "void", "failed", "other"];
  expect(states.map((state) => stateTone(state, states))).toEqual([
    "neutral",
    "blue",
    "success",
    "warning",
    "violet",
    "teal",
    "olive",
  ]);
  expect(stateTone("In_Progress", null)).toBe("teal");
});
