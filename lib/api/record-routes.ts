import { z } from "zod";
import { discard } from "@/lib/bin/discard/discard";
import type { DiscardOutcome } from "@/lib/bin/discard/types";
import { rules } from "@/lib/config/schema";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { installationOf } from "@/lib/door/installation";
import { readListQuery } from "@/lib/records/address";
import { createRecord } from "@/lib/records/create";
import { givenValues } from "@/lib/records/field-schema";
import { listRecords } from "@/lib/records/list";
import { selected } from "@/lib/records/matching";
import { criteria } from "@/lib/records/query";
import { readRecord } from "@/lib/records/record";
import { listResources } from "@/lib/records/resources";
import type { Cell, Values } from "@/lib/records/types";
import { updateRecord } from "@/lib/records/update";
import { transitionRecord } from "@/lib/records/workflow";
import { route } from "./route";
import * as shapes from "./shapes";

const nothing = z.strictObject({});

const listInput = z.looseObject({
  q: z
    .string()
    .optional()
    .describe("Words to search for. To filter, add `COLUMN.OPERATOR=VALUE`, such as `status.is=paid`."),
  sort: z.string().optional(),
  desc: z.string().optional().describe("Present to sort downwards."),
  size: shapes.size,
  after: z.string().optional(),
  before: z.string().optional(),
});

const discardInput = z
  .strictObject({
    keys: z.array(z.string()).max(100_000).optional(),
    matching: z.strictObject(criteria.shape).optional().describe("Instead of keys. An empty object is every record."),
    cascade: z.boolean().optional(),
    acceptChanges: z.boolean().optional(),
    rules: z.record(z.string(), z.enum(rules)).optional(),
    reason: z.string().max(1000).optional(),
    confirmed: z.string().optional(),
  })
  .refine(({ keys, matching }) => Boolean(keys) !== Boolean(matching), "Give either keys or matching.");

export const recordRoutes = [
  route({
    id: "listResources",
    method: "GET",
    path: "/resources",
    summary: "List the resources",
    input: nothing,
    output: z.array(shapes.resource),
    run: listResources,
  }),
  route({
    id: "listRecords",
    method: "GET",
    path: "/resources/{resource}/records",
    summary: "List kept records",
    input: listInput,
    output: z.object({
      records: z.array(shapes.listed),
      total: z.object({ count: z.int(), precision: z.string() }),
      ...shapes.paging,
    }),
    async run(current, input, { resource }, query) {
      const listQuery = readListQuery(query);
      // A page drops a filter that it cannot read. A script that then discards what it listed must hear of it.
      const known = [
        ...Object.keys(listInput.shape),
        "column",
        ...listQuery.filters.map(({ on, operator }) => `${on}.${operator}`),
      ];
      const stray = Object.keys(input).find((name) => !known.includes(name));
      if (stray)
        throw new Refusal("invalid", `Unknown parameter "${stray.slice(0, 100)}". A filter looks like status.is=paid.`);

      const { columns, rows, ...page } = await listRecords(current, resource, listQuery, { whole: true });
      const masked = (await installationOf(current).catalog({ recent: true })).byName
        .get(resource.replace(/^public\./, ""))
        ?.columns.filter((column) => column.masked);
      const fields = columns.map((name) => ({ name, masked: masked?.some((column) => column.name === name) ?? false }));
      return {
        records: rows.map(({ key, label, cells }) => ({ key, label, values: valuesOf(fields, cells) })),
        ...page,
      };
    },
  }),
  route({
    id: "createRecord",
    method: "POST",
    path: "/resources/{resource}/records",
    summary: "Create a record",
    input: z.strictObject({ values: givenValues }),
    output: shapes.record,
    status: 201,
    run: async (current, { values }, { resource }) =>
      recordAt(current, resource, (await createRecord(current, resource, values)).key),
  }),
  route({
    id: "readRecord",
    method: "GET",
    path: "/resources/{resource}/records/{key}",
    summary: "Read a record",
    input: nothing,
    output: shapes.record,
    run: (current, _, { resource, key }) => recordAt(current, resource, key),
  }),
  route({
    id: "updateRecord",
    method: "PATCH",
    path: "/resources/{resource}/records/{key}",
    summary: "Change some columns of a record",
    input: z.strictObject({ values: givenValues, version: z.string().optional() }),
    output: shapes.record,
    run: (current, input, { resource, key }) =>
      updateRecord(current, resource, key, input).then(() => recordAt(current, resource, key)),
  }),
  route({
    id: "transitionRecord",
    method: "POST",
    path: "/resources/{resource}/records/{key}/transitions/{transition}",
    summary: "Make a transition of the record's workflow",
    input: nothing,
    output: shapes.record,
    run: (current, _, { resource, key, transition }) =>
      transitionRecord(current, resource, key, transition).then(() => recordAt(current, resource, key)),
  }),
  route({
    id: "planDiscard",
    method: "POST",
    path: "/resources/{resource}/plan",
    summary: "Preview a discard",
    input: discardInput,
    output: shapes.discarded,
    onlyLooks: () => true,
    run: (current, input, { resource }) => discardFrom(current, resource, input, true),
  }),
  route({
    id: "discard",
    method: "POST",
    path: "/resources/{resource}/discard",
    summary: "Discard records",
    input: discardInput,
    output: shapes.discarded,
    run: (current, input, { resource }) => discardFrom(current, resource, input, false),
  }),
];

async function recordAt(current: Current, name: string, given: string): Promise<z.input<typeof shapes.record>> {
  const { resource, key, label, cells, version, discarded, bin } = await readRecord(current, name, given, {
    whole: true,
  });
  return {
    key,
    label,
    values: cells ? valuesOf(resource.fields, cells) : {},
    version,
    discarded,
    entry: bin?.entry?.id ?? null,
  };
}

function valuesOf(fields: { name: string; masked: boolean }[], cells: Cell[]): Values {
  return Object.fromEntries(
    fields.flatMap(({ name, masked }, at) => (masked ? [] : [[name, cells[at]?.text ?? null]])),
  );
}

function discardFrom(
  current: Current,
  resource: string,
  { matching, ...input }: z.output<typeof discardInput>,
  dryRun: boolean,
): Promise<DiscardOutcome> {
  return discard(current, {
    ...input,
    resource,
    dryRun,
    maxFailures: 1000,
    matching: matching && ((ref) => selected(current, ref, { matching })),
  });
}
