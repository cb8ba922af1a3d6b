import { is, Table } from "drizzle-orm";
import type { AnyPgColumn } from "drizzle-orm/pg-core";
import { z } from "zod";
import type { SQL } from "@/db";
import type { Transaction } from "@/db/client";
import type { Current } from "@/lib/core/current";
import { behaviourShape, type Action, type Validate, type Workflow } from "./behaviour";
import { configMistake, suggestion } from "./mistakes";
import { retentionDays } from "./settings";
import { callable, strict } from "./strict";

export const rules = ["cascade", "keep", "block"] as const;
export type Rule = (typeof rules)[number];

type Columns<T> = T extends Table ? T["_"]["columns"] : Record<string, AnyPgColumn>;
/** A column's name in the database, or its property in the Drizzle table. */
type ColumnName<T> = T extends Table
  ? (keyof T["_"]["columns"] & string) | T["_"]["columns"][keyof T["_"]["columns"]]["_"]["name"]
  : string;

interface Guard<T = string> {
  when: (table: Columns<T>, current: Current) => SQL | undefined;
  reason: string;
}

interface CallbackContext {
  current: Current;
  tx: Transaction;
  resource: string;
  /** At most 1,000 at a time. */
  keys: string[];
}

/** A "before" callback refuses by returning a message. In a bulk action it is then asked again about fewer keys. */
type Callback = (context: CallbackContext) => string | void | Promise<string | void>;
export type CallbackName = `${"before" | "after"}${"Discard" | "Restore" | "Purge"}`;

export interface RelationConfig {
  rule: Rule;
  /** For a relation without a foreign key: the columns referred to, if not the key. */
  references?: string[];
  /** For a polymorphic relation: the values that the referring row's other columns must hold. */
  where?: Record<string, string>;
}

interface ColumnConfig {
  label?: string;
  hidden?: boolean;
  masked?: boolean;
  money?: boolean;
  /** An undo takes a batch's difference off it, whatever was added since. */
  counter?: boolean;
  /** Its changes are left out of the journal. */
  ignoreChanges?: boolean;
}

export interface ResourceConfig<T = string> extends Partial<Record<CallbackName, Callback>> {
  table: string extends T ? string | Table : T;
  label?: string;
  title?: ColumnName<T> | ColumnName<T>[];
  hidden?: boolean;
  columns?: Partial<Record<ColumnName<T>, ColumnConfig>>;
  /** False moves the table's rows although it has a column that looks like a discard column. */
  discardColumn?: ColumnName<T> | false;
  discardedBy?: ColumnName<T>;
  owner?: ColumnName<T> | { through: ColumnName<T> };
  tenant?: ColumnName<T> | { through: ColumnName<T> };
  shared?: boolean;
  guards?: Guard<T>[];
  /** By referring table and column, such as "invoices.account_id". */
  relations?: Record<string, Rule | RelationConfig>;
  retentionDays?: number;
  /** False keeps previews from running the table's triggers, for those whose effects a rollback does not undo. */
  rehearse?: boolean;
  validate?: Validate;
  workflow?: Workflow<ColumnName<T>>;
  actions?: Action[];
}

export interface Config {
  resources?: ResourceConfig[];
  approvals?: { purge?: boolean; discardAbove?: number };
}

const name = z.string().min(1);
const columnOrParent = z.union([name, strict({ through: name })], 'Expected a column, or { through: "column" }');
const rule = z.enum(rules, { error: (issue) => `Unknown rule.${suggestion(String(issue.input), rules)}` });
const relation = z.preprocess(
  (value) => (typeof value === "string" ? { rule: value } : value),
  strict({ rule, references: z.array(name).optional(), where: z.record(name, z.string()).optional() }),
);

const columnSchema = strict({
  label: name,
  hidden: z.boolean(),
  masked: z.boolean(),
  money: z.boolean(),
  counter: z.boolean(),
  ignoreChanges: z.boolean(),
}).partial();

const resourceSchema = strict({
  table: z.custom((value) => typeof value === "string" || is(value, Table), "Expected a table name or a Drizzle table"),
  label: name.optional(),
  title: z.union([name, z.array(name).min(1)], "Expected a column or a list of columns").optional(),
  hidden: z.boolean().optional(),
  columns: z.record(name, columnSchema).optional(),
  discardColumn: z.union([name, z.literal(false)], "Expected a column or false").optional(),
  discardedBy: name.optional(),
  owner: columnOrParent.optional(),
  tenant: columnOrParent.optional(),
  shared: z.boolean().optional(),
  guards: z.array(strict({ when: callable, reason: name })).optional(),
  relations: z.record(name, relation).optional(),
  retentionDays: retentionDays.optional(),
  rehearse: z.boolean().optional(),
  beforeDiscard: callable.optional(),
  afterDiscard: callable.optional(),
  beforeRestore: callable.optional(),
  afterRestore: callable.optional(),
  beforePurge: callable.optional(),
  afterPurge: callable.optional(),
  ...behaviourShape,
});

export const configSchema = strict({
  resources: z.array(resourceSchema).optional(),
  approvals: strict({ purge: z.boolean().optional(), discardAbove: z.int().min(0).optional() }).optional(),
});

/** Checks a config's form. Its names are checked against the catalog when that is read. */
export function checkConfig(config: unknown): Config {
  const issue = configSchema.safeParse(config).error?.issues[0];
  if (issue) throw configMistake(z.core.toDotPath(issue.path) || "the top level", issue.message);
  return config as Config;
}
