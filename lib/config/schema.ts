import { is, Table } from "drizzle-orm";
import type { AnyPgColumn } from "drizzle-orm/pg-core";
import { z } from "zod";
import type { SQL } from "@/db";
import type { Transaction } from "@/db/client";
import type { Current } from "@/lib/core/current";
import { accessRules } from "./access";
import { behaviourShape, type Action, type Validate, type Workflow } from "./behaviour";
import { configMistake } from "./mistakes";
import { settingsShape, type ResourceSettings, type SchemaSettings } from "./resource-settings";
import { callable, strict } from "./strict";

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

export interface ResourceConfig<T = string>
  extends ResourceSettings<ColumnName<T>>, Partial<Record<CallbackName, Callback>> {
  table: string extends T ? string | Table : T;
  guards?: Guard<T>[];
  validate?: Validate;
  workflow?: Workflow<ColumnName<T>>;
  actions?: Action[];
}

export interface Config {
  resources?: ResourceConfig[];
  /** By the schema's name. */
  schemas?: Record<string, SchemaSettings>;
  approvals?: { purge?: boolean; discardAbove?: number };
}

const name = z.string().min(1);

const resourceSchema = strict({
  table: z.custom((value) => typeof value === "string" || is(value, Table), "Expected a table name or a Drizzle table"),
  ...settingsShape,
  guards: z.array(strict({ when: callable, reason: name })).optional(),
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
  schemas: z.record(name, strict({ access: accessRules.optional() })).optional(),
  approvals: strict({ purge: z.boolean().optional(), discardAbove: z.int().min(0).optional() }).optional(),
});

/** Checks a config's form. Its names are checked against the catalog when that is read. */
export function checkConfig(config: unknown): Config {
  const issue = configSchema.safeParse(config).error?.issues[0];
  if (issue) throw configMistake(z.core.toDotPath(issue.path) || "the top level", issue.message);
  return config as Config;
}
