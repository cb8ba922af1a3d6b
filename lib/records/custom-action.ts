import { z } from "zod";
import { findResource, requireWritable } from "@/lib/access/resources";
import { refTo, secretsOfKeys } from "@/lib/catalog";
import { labelFor } from "@/lib/catalog/words";
import type { ActionField, Values } from "@/lib/config/behaviour";
import type { Current } from "@/lib/core/current";
import { parseInput } from "@/lib/core/input";
import { withoutTexts } from "@/lib/core/redact";
import { Refusal } from "@/lib/core/refusal";
import { write } from "@/lib/door/door";
import { openBatch } from "@/lib/journal/batches";
import { recordsWith } from "@/lib/journal/events";
import { lockSelection, type BulkRequest } from "./lock";

interface ActionRequest extends BulkRequest {
  action: string;
  values?: Record<string, string>;
}

type ActionOutcome = Record<"count" | "skipped", number>;

/** Runs an action from config on those of the selected records that the user may change, in one transaction. */
export function runAction(current: Current, name: string, request: ActionRequest): Promise<ActionOutcome> {
  return write(current, "records.act", async (change) => {
    const resource = findResource(current, change.catalog, name, "edit");
    requireWritable(resource);
    const action = resource.config.actions?.find((each) => each.name === request.action);
    if (action?.allow?.(current) !== true) throw new Refusal("forbidden", "You may not run this action.");
    const values = parseInput(fieldsSchema(action.fields ?? []), request.values ?? {});

    const { locked, skipped } = await lockSelection(change, refTo(resource), request);
    if (locked.length === 0) throw new Refusal("not-found", `None of these ${resource.noun.many} is yours to change.`);
    const keys = locked.map((row) => row.key);
    // What it writes to watched tables is caught, and is then its user's change.
    await openBatch(change, "action");
    const refusal = await change.inOwnZone(() =>
      change.asUser(async () => action.run({ current, tx: change.tx, keys, values })),
    );
    if (typeof refusal === "string")
      throw new Refusal("conflict", withoutTexts(refusal, secretsOfKeys(resource, keys)));

    const details = { name: labelFor(action) };
    await change.audit({ action: "ran an action", resource, details, records: recordsWith(resource, keys) });
    return { count: keys.length, skipped };
  });
}

function fieldsSchema(fields: ActionField[]): z.ZodType<Values> {
  return z.object(Object.fromEntries(fields.map((field) => [field.name, fieldSchema(field)])));
}

function fieldSchema(field: ActionField): z.ZodType<string | null> {
  const { type = "text", options, required } = field;
  const label = labelFor(field);
  if (type === "boolean") return z.enum(["true", "false"], `${label} must be true or false.`).default("false");
  const text = z.string(`${label} is required.`).max(10_000, `${label} is too long.`);
  const number = text.regex(/^-?\d+(\.\d+)?$/, `${label} must be a number.`);
  const date = z.iso.date(`${label} must be a date.`);
  const choice = options && z.enum(options, `${label} must be one of ${options.join(", ")}.`);
  const schema = choice ?? { text, number, date }[type];
  return z.preprocess((value) => value || null, required ? schema : schema.nullable());
}
