import type { FlagForm, LastSeen, StoredSettings, Swap } from "@/db/schema";
import type { AccessRules, Subject } from "@/lib/config/access";
import type { ResourceSettings, Rule, SchemaSettings } from "@/lib/config/resource-settings";
import type { ResourceConfig } from "@/lib/config/schema";

export type ColumnKind =
  | "text"
  | "integer"
  | "decimal"
  | "boolean"
  | "enum"
  | "date"
  | "time"
  | "timestamp"
  | "timestamptz"
  | "uuid"
  | "json"
  | "binary"
  | "array"
  | "other";

export type Sign = "<" | "<=" | "=" | ">=" | ">";

/** How an index or a foreign key compares two values. Every name is quoted and has its schema. */
export interface Comparison {
  operator: string;
  /** The types that the operator takes. Null for one that takes a whole family, such as any range. */
  left: string | null;
  right: string | null;
}

export interface IndexComparison extends Comparison {
  collation: string | null;
  /** The operator is `&&` on ranges. */
  overlapsRanges: boolean;
  /** The operator is the equality by which its type sorts, so a sort groups the values that it holds equal. */
  groups: boolean;
}

export interface Column {
  name: string;
  label: string;
  attnum: number;
  /** As a person would write it: `numeric(20,5)`. */
  type: string;
  /** For casts: schema-qualified and quoted, without domain or modifier. */
  baseType: string;
  kind: ColumnKind;
  /** The kind of an array's elements. */
  elementKind: ColumnKind | null;
  /** The labels of an enum, or of an array's enum. */
  enumValues: string[] | null;
  /** The oid of each of those labels, which outlives a rename. */
  enumOids: number[] | null;
  maxLength: number | null;
  nullable: boolean;
  /** It is nullable, or its NOT NULL is NOT VALID and so says nothing of older rows. */
  mayHoldNull: boolean;
  /** The default's SQL. */
  default: string | null;
  /** PostgreSQL still knows the value that ADD COLUMN gave the rows of that time. A rewrite of the table forgets it. */
  backfilled: boolean;
  identity: "always" | "by default" | null;
  generated: boolean;
  /** A cast to text gives the same as the type's own output. */
  castsToText: boolean;
  /** The type's own operators, which an extension may name as it likes and keep outside the search path. */
  operators: Record<Sign, string>;
  /** Quoted, with its schema. Null for a type that has none. */
  collation: string | null;
  /** False under a collation by which different texts can be equal, such as one that ignores case. */
  deterministic: boolean;
  /** The database's encoding, as PostgreSQL names it. */
  encoding: string;
  /** The type has an order, and so an equality. */
  sortable: boolean;
  /** It leads a full B-tree index. */
  indexed: boolean;
  masked: boolean;
  /** For everyone, or for these roles and teams. */
  readOnly: boolean | Subject[];
  /** Config says that it holds amounts in the tenant's currency. */
  money: boolean;
  /** Config says that an undo subtracts from it, and that the journal leaves it out. */
  counter: boolean;
  ignoreChanges: boolean;
  hidden: boolean;
}

export interface Index {
  name: string;
  unique: boolean;
  primary: boolean;
  /** It backs an exclusion constraint, or a key WITHOUT OVERLAPS. */
  exclusion: boolean;
  method: string;
  /** A column's name, or null for an expression. */
  columns: (string | null)[];
  /** The SQL of each part, over unqualified column names. */
  expressions: string[];
  /** For a unique or exclusion index: two rows clash if each part compares as true. */
  comparisons: IndexComparison[];
  /** Every column that its parts mention. */
  mentions: string[];
  predicate: string | null;
  nullsNotDistinct: boolean;
  deferrable: boolean;
}

export interface Check {
  name: string;
  /** Over unqualified column names. */
  expression: string;
  columns: string[];
  validated: boolean;
}

export interface Trigger {
  name: string;
  events: ("insert" | "update" | "delete")[];
  /** It runs before each row is written, and so can change the row's values. */
  rewrites: boolean;
}

export interface Relation {
  /** The referring table and columns, as config writes them: `invoices.account_id`. */
  name: string;
  child: Resource;
  columns: Column[];
  parent: Resource;
  references: Column[];
  rule: Rule;
  /** Config set the rule, so `--cascade` leaves it alone. */
  configured: boolean;
  /** Null for a relation that only config declares. */
  foreignKey: ForeignKey | null;
  /** What a polymorphic relation asks of the child's other columns. */
  where: { column: Column; value: string }[];
  /** The columns that `keep` clears. */
  cutColumns: Column[];
  /** An index serves a search for a parent's children. */
  indexed: boolean;
}

export interface ForeignKey {
  name: string;
  onDelete: "no action" | "restrict" | "cascade" | "set null" | "set default";
  onUpdate: ForeignKey["onDelete"];
  validated: boolean;
  /** For each column, with the parent on the left. */
  comparisons: Comparison[];
  /** Its last column is a PERIOD, which several rows of the parent may cover between them. */
  temporal: boolean;
  /** Set when only some partitions of the child declare it. */
  childPartitions: number[] | null;
  /** Set when it refers to a partition rather than the whole parent. */
  parentPartitions: number[] | null;
}

/** Where a record's owner or tenant is found. */
export type Belonging = { column: Column } | { through: Relation };

/** A discard column, and how it tells that a row is discarded. */
export interface Flag extends FlagForm {
  column: Column;
  /** The rows that the owner's app flagged may be archives, and not meant to go. */
  archives: boolean;
}

type Strategy = "flag" | "move" | "read-only";

export interface Resource {
  /** Its row in `salvage.tables`. */
  id: number;
  oid: number;
  /** `accounts` in the schema `public`, otherwise `billing.accounts`. */
  name: string;
  schema: string;
  tableName: string;
  /** "Invoice lines", or "Roles (IPAM)" where another resource has the same name. */
  label: string;
  /** The heading that it stands under in the sidebar: from config, or else its schema and the prefix that it shares. */
  group: string | null;
  /** What it is called under that heading. */
  shortLabel: string;
  /** "invoice line" and "invoice lines", for the middle of a sentence. */
  noun: { one: string; many: string };
  kind: "table" | "partitioned" | "view" | "foreign";
  strategy: Strategy;
  readOnlyReason: string | null;
  hidden: boolean;
  /** Why it is out of use, if the config no longer fits it. It is then hidden too. */
  closed?: string;
  columns: Column[];
  /** Empty for views and keyless tables. */
  key: Column[];
  /** The key's index tells apart values that its columns hold equal, so only the exact text names one row. */
  keyIsExact: boolean;
  /** The secret under which its keys are hashed, if they have a masked column. It never leaves the server. */
  keySalt: string;
  title: Column[];
  /** What stands in where a record's title is blank, in order. */
  titleFallbacks: Column[][];
  /** The columns and the order with which config starts its list in the dashboard. */
  listed: Column[] | null;
  order: { column: Column; descending: boolean } | null;
  flag: Flag | null;
  discardedBy: Column | null;
  /** The column that only the transitions of its workflow may change. */
  stateColumn: Column | null;
  owner: Belonging | null;
  tenant: Belonging | null;
  /** It is internal, or other resources declare a tenant and this one declares neither that nor `shared`. */
  adminOnly: boolean;
  /** Its own rules, with those of its schema. */
  access: AccessRules;
  /** The name that its schema had before a rename, if access rules were made under that name. */
  formerSchema: string | null;
  /** The relations by which it refers to others. */
  parents: Relation[];
  /** The relations by which others refer to it. */
  children: Relation[];
  indexes: Index[];
  checks: Check[];
  /** The owner's own enabled triggers and rules. */
  triggers: Trigger[];
  hasRules: boolean;
  /** Salvage's triggers catch the inserts and updates that are aimed at it. */
  watched: boolean;
  /** An extension owns it, as PostGIS does `spatial_ref_sys`. */
  inExtension: boolean;
  /** A column's type may involve a domain with a NOT VALID constraint, which stored values need not meet. */
  hasUncheckedDomain: boolean;
  /** Row-level security applies to the role that Salvage connects as. */
  rowSecurity: boolean;
  /** Row-level security is on, so it may apply to a user's database role. */
  hasPolicies: boolean;
  privileges: Record<"select" | "insert" | "update" | "delete", boolean>;
  /** The planner's figure when the catalog was read. */
  estimatedRows: number;
  /** The server, database and table in which its column numbers hold. */
  origin: string;
  /** Changes when its columns or foreign keys do. */
  fingerprint: string;
  /** All that applies: `stored`, and over it `inFile`. */
  config: Omit<ResourceConfig, "table">;
  /** What was set in the dashboard, in today's names. */
  stored: ResourceSettings;
  inFile: Omit<ResourceConfig, "table"> | null;
  /** The columns by the property names of the config's Drizzle table. */
  properties: Map<string, Column>;
}

/** A table as the registry knows it. */
export interface Registered {
  id: number;
  /** Null once the table is known to be gone. */
  oid: number | null;
  name: string;
  /** The name that it gave up within the last hour, by a rename or a drop. */
  formerName: string | null;
  lastSeen: LastSeen;
  swap: Swap | null;
  settings: StoredSettings | null;
}

export interface ClosedTable {
  id: number;
  name: string;
  reason: string;
}

/** A database that has never been used with a config lacks none. `bypassed` is --no-config on one that has. */
export type ConfigState = "present" | "bypassed" | "missing";

export interface Catalog {
  configState: ConfigState;
  /** The tables that the config no longer fits, dropped ones too. */
  closed: ClosedTable[];
  /** By the database's clock. */
  readAt: string;
  /** Every table, hidden ones too, by name. */
  resources: Resource[];
  byName: Map<string, Resource>;
  byId: Map<number, Resource>;
  /** The last names of tables that no longer exist. The bin may still hold their rows. */
  goneNames: Set<string>;
  /** By id, the `keySalt` of those of them whose key was a secret. */
  goneKeySalts: Map<number, string>;
  /** By id, the retention that was set for them in the dashboard. */
  goneRetentions: Map<number, number>;
  /** By the schema's name. */
  schemas: Record<"file" | "stored", Map<string, SchemaSettings>>;
  /** The catalog as it would be if these were stored, by table id, in place of what is. */
  supposing(settings: Map<number, ResourceSettings>): Catalog;
  /** The database's encoding, as PostgreSQL names it. */
  encoding: string;
}
