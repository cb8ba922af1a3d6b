import { z } from "zod";
import { discard } from "@/lib/bin/discard/discard";
import type { DiscardOutcome } from "@/lib/bin/discard/types";
import type { Ref } from "@/lib/catalog";
import type { Values } from "@/lib/config/behaviour";
import { rules } from "@/lib/config/resource-settings";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { catalogFor } from "@/lib/door/request-catalog";
import { filterParam, readListQuery } from "@/lib/records/address";
import { createRecord, type Saved } from "@/lib/records/create";
import { givenValues } from "@/lib/records/field-schema";
import { listRecords } from "@/lib/records/list";
import { selected } from "@/lib/records/matching";
import { criteria, type ListQuery } from "@/lib/records/query";
import { readRecord } from "@/lib/records/record";
import { listResources } from "@/lib/records/resources";
import type { Cell } from "@/lib/records/types";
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
  ...shapes.pageRequest,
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
type DiscardInput = z.output<typeof discardInput> & { dryRun: boolean };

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
    output: shapes.page,
    run: async (current, input, { resource }, query) => pageOf(current, resource, strictListQuery(input, query)),
  }),
  route({
    id: "createRecord",
    method: "POST",
    path: "/resources/{resource}/records",
    summary: "Create a record",
    input: z.strictObject({ values: givenValues }),
    output: shapes.saved,
    status: 201,
    run: async (current, { values }, { resource }) =>
      savedRecord(current, resource, await createRecord(current, resource, values)),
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
    output: shapes.saved,
    run: async (current, input, { resource, key }) =>
      savedRecord(current, resource, await updateRecord(current, resource, key, input)),
  }),
  route({
    id: "transitionRecord",
    method: "POST",
    path: "/resources/{resource}/records/{key}/transitions/{transition}",
    summary: "Make a transition of the record's workflow",
    input: nothing,
    output: shapes.saved,
    run: async (current, _, { resource, key, transition }) =>
      savedRecord(current, resource, await transitionRecord(current, resource, key, transition)),
  }),
  route({
    id: "planDiscard",
    method: "POST",
    path: "/resources/{resource}/plan",
    summary: "Preview a discard",
    input: discardInput,
    output: shapes.discarded,
    onlyLooks: () => true,
    run: (current, input, { resource }) => discardFrom(current, resource, { ...input, dryRun: true }),
  }),
  route({
    id: "discard",
    method: "POST",
    path: "/resources/{resource}/discard",
    summary: "Discard records",
    input: discardInput,
    output: shapes.discarded,
    run: (current, input, { resource }) => discardFrom(current, resource, { ...input, dryRun: false }),
  }),
];

/** The dashboard drops a filter that it cannot read. A script that then discards what it listed must hear of it. */
function strictListQuery(input: object, query: URLSearchParams): ListQuery {
  const listQuery = readListQuery(query);
  const known = [...Object.keys(listInput.shape), "column", ...listQuery.filters.map(filterParam)];
  const stray = Object.keys(input).find((name) => !known.includes(name));
  if (!stray) return listQuery;
  throw new Refusal("invalid", `Unknown parameter "${stray.slice(0, 100)}". A filter looks like status.is=paid.`);
}

async function pageOf(current: Current, name: string, listQuery: ListQuery): Promise<z.input<typeof shapes.page>> {
  const { columns, rows, ...page } = await listRecords(current, name, listQuery, { whole: true });
  const resource = (await catalogFor(current)).byName.get(name.replace(/^public\./, ""));
  const masked = resource?.columns.filter((column) => column.masked).map((column) => column.name) ?? [];
  const fields = columns.map((column) => ({ name: column, masked: masked.includes(column) }));
  return { records: rows.map(({ key, label, cells }) => ({ key, label, values: valuesOf(fields, cells) })), ...page };
}

async function recordAt(current: Current, name: string, given: string): Promise<z.input<typeof shapes.record>> {
  const record = await readRecord(current, name, given, { whole: true });
  const { key, label, cells, version, discarded, bin } = record;
  const values = cells ? valuesOf(record.resource.fields, cells) : {};
  return { key, label, values, version, discarded, entry: bin?.entry?.id ?? null };
}

async function savedRecord(
  current: Current,
  name: string,
  { key, batch }: Saved,
): Promise<z.input<typeof shapes.saved>> {
  return { ...(await recordAt(current, name, key)), batch };
}

function valuesOf(fields: { name: string; masked: boolean }[], cells: Cell[]): Values {
  return Object.fromEntries(
    fields.flatMap(({ name, masked }, at) => (masked ? [] : [[name, cells[at]?.text ?? null]])),
  );
}

function discardFrom(current: Current, resource: string, input: DiscardInput): Promise<DiscardOutcome> {
  const { matching } = input;
  const condition = matching && ((ref: Ref) => selected(current, ref, { matching }));
  return discard(current, { ...input, resource, matching: condition, maxFailures: 1000 });
}
