import { z } from "zod";
import { accessRules, subject, type AccessRules, type Subject } from "./access";
import { suggestion } from "./mistakes";
import { retentionDays } from "./settings";
import { strict } from "./strict";

// The part of a resource's config that is plain data. The file can hold it, and so can the database.

export const rules = ["cascade", "keep", "block"] as const;
export type Rule = (typeof rules)[number];

export interface RelationConfig {
  rule: Rule;
  /** For a relation without a foreign key: the columns referred to, if not the key. */
  references?: string[];
  /** For a polymorphic relation: the values that the referring row's other columns must hold. */
  where?: Record<string, string>;
}

export interface ColumnConfig {
  label?: string;
  hidden?: boolean;
  masked?: boolean;
  /** For everyone, or for these roles and teams. */
  readOnly?: boolean | Subject[];
  money?: boolean;
  /** An undo takes a batch's difference off it, whatever was added since. */
  counter?: boolean;
  /** Its changes are left out of the journal. */
  ignoreChanges?: boolean;
}

type FlagValue = string | number | boolean;

/** A discard column in full. The rows that the owner's app flagged in one may be archives, so they never fall due. */
export interface FlagConfig<ColumnName = string> {
  name: ColumnName;
  /** It holds seconds or milliseconds since 1970. With 0 or NULL the row is kept. */
  epoch?: "s" | "ms";
  /** The one value with which a row is discarded. */
  discarded?: FlagValue;
  /** What a restore writes to a row that the app flagged. */
  kept?: FlagValue | null;
}

export interface ResourceSettings<ColumnName extends string = string> {
  label?: string;
  /** Its heading in the sidebar. */
  group?: string;
  title?: ColumnName | ColumnName[];
  hidden?: boolean;
  /** A framework's own table: for admins only, and out of the way. */
  internal?: boolean;
  /** False leaves it out of `protect`, unless it is named. */
  protect?: boolean;
  /** How its list starts in the dashboard. */
  list?: { columns?: ColumnName[]; sort?: ColumnName; descending?: boolean };
  columns?: Partial<Record<ColumnName, ColumnConfig>>;
  access?: AccessRules;
  /** False moves the table's rows although it has a column that looks like a discard column. */
  discardColumn?: ColumnName | FlagConfig<ColumnName> | false;
  discardedBy?: ColumnName;
  owner?: ColumnName | { through: ColumnName };
  tenant?: ColumnName | { through: ColumnName };
  shared?: boolean;
  /** By referring table and column, such as "invoices.account_id". */
  relations?: Record<string, Rule | RelationConfig>;
  retentionDays?: number;
  /** False keeps previews from running the table's triggers, for those whose effects a rollback does not undo. */
  rehearse?: boolean;
}

/** For every resource of a schema that does not say otherwise. */
export interface SchemaSettings {
  access?: AccessRules;
}

const name = z.string().min(1);
const columnOrParent = z.union([name, strict({ through: name })], 'Expected a column, or { through: "column" }');
const rule = z.enum(rules, { error: (issue) => `Unknown rule.${suggestion(String(issue.input), rules)}` });
const relation = z.preprocess(
  (value) => (typeof value === "string" ? { rule: value } : value),
  strict({ rule, references: z.array(name).optional(), where: z.record(name, z.string()).optional() }),
);

/** A union whose message is that of the branch which the value was plainly meant for. */
function eitherOr(isFirst: (value: unknown) => boolean, first: z.ZodType, second: z.ZodType): z.ZodType {
  return z.union([first, second], {
    error: ({ input }) => (isFirst(input) ? first : second).safeParse(input).error?.issues[0]?.message,
  });
}

const flagValue = z.union([z.string(), z.int(), z.boolean()], "Expected text, a whole number, true or false");
const discardColumn = eitherOr(
  (value) => typeof value === "object" && value !== null,
  strict({
    name,
    epoch: z.enum(["s", "ms"], 'Expected "s" or "ms"').optional(),
    discarded: flagValue.optional(),
    kept: flagValue.nullable().optional(),
  }),
  z.union([name, z.literal(false)], 'Expected a column, false, or { name: "column" } with its values'),
);

const column = strict({
  label: name,
  hidden: z.boolean(),
  masked: z.boolean(),
  readOnly: eitherOr(Array.isArray, z.array(subject), z.boolean("Expected true, or a list of roles and teams")),
  money: z.boolean(),
  counter: z.boolean(),
  ignoreChanges: z.boolean(),
}).partial();

export const settingsShape = {
  label: name.optional(),
  group: name.optional(),
  title: z.union([name, z.array(name).min(1)], "Expected a column or a list of columns").optional(),
  hidden: z.boolean().optional(),
  internal: z.boolean().optional(),
  protect: z.boolean().optional(),
  list: strict({ columns: z.array(name).min(1), sort: name, descending: z.boolean() })
    .partial()
    .optional(),
  columns: z.record(name, column).optional(),
  access: accessRules.optional(),
  discardColumn: discardColumn.optional(),
  discardedBy: name.optional(),
  owner: columnOrParent.optional(),
  tenant: columnOrParent.optional(),
  shared: z.boolean().optional(),
  relations: z.record(name, relation).optional(),
  retentionDays: retentionDays.optional(),
  rehearse: z.boolean().optional(),
};

export const resourceSettings = strict(settingsShape) as z.ZodType<ResourceSettings, ResourceSettings>;

/** `over` wins, setting by setting: for each column, relation, role and team on its own. */
export function layered<Over extends ResourceSettings>(under: ResourceSettings, over: Over): Over {
  const both = <Value extends object>(a?: Value, b?: Value): Value | undefined =>
    a && b ? { ...a, ...defined(b) } : (b ?? a);
  const names = Object.keys({ ...under.columns, ...over.columns });
  const columns = new Map(Object.entries(under.columns ?? {}));
  const overColumns = new Map(Object.entries(over.columns ?? {}));
  const nested = {
    list: both(under.list, over.list),
    access: both(under.access, over.access),
    relations: both(under.relations, over.relations),
    columns:
      names.length > 0
        ? Object.fromEntries(names.map((each) => [each, both(columns.get(each), overColumns.get(each))]))
        : undefined,
  };
  // What could not stand beside the winner's settings goes too.
  const overruled = {
    ...((over.tenant ?? over.shared) !== undefined && { tenant: undefined, shared: undefined }),
    ...(over.discardColumn === false && { discardedBy: undefined }),
  };
  return { ...defined({ ...under, ...overruled }), ...defined(over), ...defined(nested) };
}

export function defined<Value extends object>(value: Value): Value {
  return Object.fromEntries(Object.entries(value).filter(([, each]) => each !== undefined)) as Value;
}
