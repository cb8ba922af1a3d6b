import { expect, test } from "vitest";
import { groupResources } from "./resource-groups";

test("headings that differ only in case are one group", () => {
  const resources = [
    { label: "Leads", shortLabel: "Leads", group: "CRM" },
    { label: "Deals", shortLabel: "Deals", group: "Crm" },
  ];
  const groups = groupResources(resources).map(({ heading, members }) => [heading, members.map(({ label }) => label)]);
  expect(groups).toEqual([["CRM", ["Deals", "Leads"]]]);
});
