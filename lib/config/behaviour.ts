import { z } from "zod";
import type { Transaction } from "@/db/client";
import type { Current } from "@/lib/core/current";
import { callable, strict } from "./strict";

/** A record's values by column name, as PostgreSQL's text. */
export type Values = Record<string, string | null>;
type Answer<T> = T | void | Promise<T | void>;

/** Runs after the row is written and before the commit. It refuses with a message, or with messages by column. */
export type Validate = (context: {
  current: Current;
  tx: Transaction;
  record: Values;
  /** Null for a new record. */
  before: Values | null;
}) => Answer<string | Record<string, string>>;

export interface Transition {
  name: string;
  label?: string;
  from: string | null | (string | null)[];
  to: string;
  /** Without it, anyone who may change the record may make the transition. */
  allow?: (current: Current, record: Values) => boolean;
}

export interface Workflow<ColumnName = string> {
  column: ColumnName;
  /** The state of a new record, if not the column's default. */
  initial?: string;
  transitions: Transition[];
}

export type ActionField = z.output<typeof actionField>;

export interface Action {
  name: string;
  label?: string;
  /** What the dialog says before it runs. */
  confirm?: string;
  fields?: ActionField[];
  /** Without it, nobody may run the action. */
  allow?: (current: Current) => boolean;
  /** Gets the keys of the selected records, which are locked. It refuses, and undoes its work, by returning a message. */
  run: (context: { current: Current; tx: Transaction; keys: string[]; values: Values }) => Answer<string>;
}

const name = z.string().min(1);
const state = z.string().nullable();

function named<Schema extends z.ZodType<{ name: string }>>(schema: Schema): z.ZodArray<Schema> {
  return z
    .array(schema)
    .refine((all) => new Set(all.map((each) => each.name)).size === all.length, "Two of them have the same name");
}

const transition = strict({
  name,
  label: name.optional(),
  from: z.union([state, z.array(state)]),
  to: z.string(),
  allow: callable.optional(),
});

const actionField = strict({
  name,
  label: name.optional(),
  type: z.enum(["text", "number", "boolean", "date"]).optional(),
  options: z.array(name).min(1).optional(),
  required: z.boolean().optional(),
});

const action = strict({
  name,
  label: name.optional(),
  confirm: name.optional(),
  fields: named(actionField).optional(),
  allow: callable.optional(),
  run: callable,
});

export const behaviourShape = {
  validate: callable.optional(),
  workflow: strict({ column: name, initial: z.string().optional(), transitions: named(transition) }).optional(),
  actions: named(action).optional(),
};
